"""Solving eight symmetric systems at once, by C = L L'."""

from orecast.arrays import Floats
from orecast.compiled.compiling import inline
from orecast.compiled.lanes import Lanes, lanes_array, larger, load, smaller, spread, square_root, store

_SPARE_ROWS = 3
"""Rows are worked four at a time, so the matrix needs this many after its last."""

SMALLEST_PIVOT = 1e-9
"""A sample whose variance, given the others, is a smaller share of the sill leaves the weights to round-off."""


def empty_matrix(size: int, sides: int) -> Floats:
    # An odd row length keeps the rows of a column out of one another's cache sets.
    return lanes_array(size + sides + _SPARE_ROWS, size | 1)


@inline
def factorise(matrix: Floats, size: int, sides: int) -> Lanes:
    """Overwrite C with L, and each of the `sides` rows b below it with the solution of L y = b.

    The diagonal holds 1 / L_jj. Gives 1 in the lanes that could be solved, and 0 in the others.
    """
    least = spread(1.0)
    for column in range(size):
        for row in range(column, size + sides, 4):
            _eliminate_four(matrix, row, column)
        pivot = load(matrix, (column, column))
        least = smaller(pivot, least)
        inverse = 1.0 / square_root(larger(pivot, SMALLEST_PIVOT))
        store(matrix, (column, column), inverse)
        for row in range(column + 1, size + sides):
            store(matrix, (row, column), load(matrix, (row, column)) * inverse)
    return SMALLEST_PIVOT < least  # noqa: SIM300


@inline
def _eliminate_four(matrix: Floats, row: int, column: int) -> None:
    """Four rows share each load of the pivot row, and their sums do not wait for one another."""
    first, second = load(matrix, (row, column)), load(matrix, (row + 1, column))
    third, fourth = load(matrix, (row + 2, column)), load(matrix, (row + 3, column))
    for earlier in range(column):
        shared = load(matrix, (column, earlier))
        first -= shared * load(matrix, (row, earlier))
        second -= shared * load(matrix, (row + 1, earlier))
        third -= shared * load(matrix, (row + 2, earlier))
        fourth -= shared * load(matrix, (row + 3, earlier))
    store(matrix, (row, column), first)
    store(matrix, (row + 1, column), second)
    store(matrix, (row + 2, column), third)
    store(matrix, (row + 3, column), fourth)


@inline
def solve_four(matrix: Floats, row: int, size: int) -> None:
    """Overwrite four more rows b, below a matrix that is factorised already, with the solutions of L y = b."""
    for column in range(size):
        _eliminate_four(matrix, row, column)
        for each in range(row, row + 4):
            store(matrix, (each, column), load(matrix, (each, column)) * load(matrix, (column, column)))


@inline
def back_substitute(matrix: Floats, vector: Floats, size: int) -> None:
    """Overwrite v with the solution of L' w = v."""
    for row in range(size - 1, -1, -1):
        solved = load(vector, row) * load(matrix, (row, row))
        store(vector, row, solved)
        for column in range(row):
            store(vector, column, load(vector, column) - solved * load(matrix, (row, column)))


@inline
def transposed_product(matrix: Floats, vector: Floats, column: int, size: int) -> Lanes:
    """One element of L' w."""
    total = load(vector, column) / load(matrix, (column, column))
    for row in range(column + 1, size):
        total += load(matrix, (row, column)) * load(vector, row)
    return total
