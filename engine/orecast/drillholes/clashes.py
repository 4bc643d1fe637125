"""The stored values that a batch would change, although it is not marked as a correction."""

from typing import Any

import pandas as pd

from orecast.drillholes.bad_holes import MOST_LISTED
from orecast.errors import InputError

_MOST_IN_A_TABLE = 500


class ClashError(InputError):
    """The `problems` give the first few in words, and `summary` gives them all, summed up for a table."""

    summary: dict[str, Any]


def clash_error(first: list[str], clashes: pd.DataFrame) -> ClashError:
    """`clashes` has a row for each: the batch's `file`, `row` and `hole`; `where`, `what`, `stored` and `new`."""
    problems = [f"{clash} If it is a correction, mark the batch as one." for clash in first[:MOST_LISTED]]
    rows = len(clashes.drop_duplicates(["file", "row"]))
    if len(first) >= MOST_LISTED:
        problems.append(f"In all, {rows:,} of the batch's rows would change stored values.")
    groups = [
        {"file": file, "what": what, "rows": own["row"].nunique(), "holes": [*filter(None, own["hole"].unique())]}
        for (file, what), own in clashes.groupby(["file", "what"], sort=False)
    ]
    listed = clashes.sort_values(["file", "row"], kind="stable").head(_MOST_IN_A_TABLE).to_dict("records")
    error = ClashError(*problems)
    error.summary = {"rows": rows, "groups": groups, "listed": listed, "unlisted": len(clashes) - len(listed)}
    return error
