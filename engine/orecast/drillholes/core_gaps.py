"""Core that has no assay. Whether it is barren or unknown is for the geologist to say."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.errors import some_of
from orecast.ledger import Ledger
from orecast.spec.data import Variable
from orecast.spec.density import ROCK_DENSITIES
from orecast.spec.domains import is_named_waste

NOTABLE_GAP = 0.1
UNASSAYED = "much of the core is unassayed"


def warn_of_unassayed_core(
    name: str, variable: Variable, composites: pd.DataFrame, assayed: Floats, domains: Sequence[str], ledger: Ledger
) -> None:
    """`assayed` is the length of each composite that has the variable. The composites cover the holes without gaps."""
    if variable.unsampled is not None or variable.valid == [*ROCK_DENSITIES]:
        return
    lengths, numbers = (composites["to"] - composites["from"]).to_numpy(), composites["domain"].to_numpy()
    found, at_stake = [], 0.0
    for number, domain in enumerate(domains or [""]):
        core, covered = lengths[numbers == number].sum(), assayed[numbers == number].sum()
        if covered and core - covered > NOTABLE_GAP * core:
            share = 1 - covered / core
            found.append(f"{core - covered:,.0f} of {core:,.0f} ({share:.0%}){domain and f' in {domain}'}")
            at_stake = at_stake if is_named_waste(domain) else max(at_stake, share)
            ledger.add("variables", name, unassayed_length=core - covered)
    # The first metal stands for the others, which would crowd out every other finding. They count for what they add.
    at_stake -= sum(stake for text, stake in ledger.stakes.items() if UNASSAYED in text)
    if found:
        ledger.warn(
            f"{name}: {UNASSAYED}: a length of {some_of(found, 10)}. That ground takes the grades "
            f"of the assayed core around it. If it was not sampled because it is barren, set variables.{name}."
            "unsampled: 0. If its grade is simply unknown, set it to ignore.",
            at_stake=at_stake if at_stake > NOTABLE_GAP else None,
        )


def warn_of_unfilled_ends(
    variables: Mapping[str, Variable], last_assays: pd.Series, ends: pd.Series, ledger: Ledger
) -> None:
    """`unsampled` stops at a hole's last assay interval, since the assays below it may still be to come."""
    names = [name for name, variable in variables.items() if variable.unsampled_grade is not None]
    below = float(np.nansum(ends - last_assays.reindex(ends.index).fillna(0)))
    if names and below > NOTABLE_GAP * ends.sum():
        ledger.warn(
            f"A length of {below:,.0f}, or {below / ends.sum():.0%} of the core, lies below the holes' last assay "
            f"intervals, where unsampled gives {some_of(names)} no grade. If that core is barren, give it blank rows.",
            at_stake=below / ends.sum(),
        )
