"""The arithmetic that takes a block from its kriged grade to its localised one."""

import numpy as np

from orecast.estimation.accounts import Account, Question, Sum, Term
from orecast.estimation.columns import Status
from orecast.estimation.methods.base_recoverable import RecoverableMethod
from orecast.estimation.recoverable.block_kriging import EXPLAINED
from orecast.estimation.recoverable.recovering import Localisation
from orecast.estimation.samples import Samples


def with_localisation(account: Account, method: RecoverableMethod, samples: Samples, question: Question) -> Account:
    """Works the block's whole panel out again. The last sum of `account` is the block's grade before localisation."""
    targets = question.panel
    assert targets is not None
    [kriged] = method.block_kriging.predict(samples, targets)
    made = np.flatnonzero(kriged["status"] == Status.ESTIMATED)
    found = Localisation(method, samples, targets, kriged, made)
    columns, centres, panels = found.columns(), targets.centres[made], found.panels
    own = int(np.linalg.norm(centres - question.target.centres, axis=1).argmin())
    blocks = [
        Term.of(
            "This block" if row == own else "Block",
            panels.weights[0, panels.slots[row]],
            columns["unlocalised"][row],
            **dict(zip("xyz", centres[row], strict=True)),
            localised=columns["grade"][row],
        )
        for row in np.lexsort(found.ranks).tolist()
    ]
    lower, upper = (abs(each[own]) for each in found.ranks)
    share = Term.of(f"Mean of the panel's distribution from {lower:.1%} to {upper:.1%}", 1.0, columns["grade"][own])
    *earlier, last = account.sums
    sums = [*earlier, Sum("unlocalised grade", last.terms), Sum("panel's grade", blocks), Sum("grade", [share])]
    notes = [
        f"Before localisation its grade is {last.total:.4g}. The mean by volume of its panel's blocks in this "
        f"domain is {columns['panel_grade'][own]:.4g}.",
        f"Blocks have {method.ratio_on(targets.support):.1%} of the samples' variance, and such a panel's estimate has "
        f"{found.of_panels[EXPLAINED][0]:.1%}. Any difference is spread among the panel's blocks, which take "
        "their shares of its distribution in the order of their unlocalised grades. So the panel keeps its grade.",
    ]
    return Account(sums, [*account.notes, *notes], account.samples, account.values, account.weights, account.details)
