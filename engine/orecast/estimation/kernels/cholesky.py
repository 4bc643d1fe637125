"""Solving eight symmetric systems at once, by C = L L'."""

from orecast.arrays import Floats
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled
from orecast.compiled.lanes import Lanes, lanes_array, larger, load, smaller, spread, square_root, store

SMALLEST_PIVOT = 1e-9
"""A sample whose variance, given the others, is a smaller share of the sill leaves the weights to round-off."""


def empty_matrix(size: int, sides: int) -> Floats:
    """Rows and columns are worked in pairs, so there is a spare one of each."""
    # An odd row length keeps the rows of a column out of one another's cache sets.
    return lanes_array(size + sides + 1, (size + 1) | 1)


@inline
def factorise(matrix: Floats, size: int, sides: int) -> Lanes:
    """Overwrite C with L, and each of the `sides` rows b below it with the solution of L y = b.

    The diagonal holds 1 / L_jj. Gives 1 in the lanes that could be solved, and 0 in the others.
    """
    least = spread(1.0)
    for column in range(0, size, 2):
        first_pivot, _, below, second_pivot = _eliminated(matrix, column, column)
        first_inverse = _inverse_root(first_pivot)
        below *= first_inverse
        second_pivot = second_pivot - below * below if column + 1 < size else spread(1.0)
        least = smaller(smaller(first_pivot, second_pivot), least)
        store(matrix, (column, column), first_inverse)
        store(matrix, (column + 1, column), below)
        store(matrix, (column + 1, column + 1), _inverse_root(second_pivot))
        for row in range(column + 2, size + sides, 2):
            _solve_square(matrix, row, column)
    return SMALLEST_PIVOT < least  # noqa: SIM300


@inline
def solve_two(matrix: Floats, row: int, size: int) -> None:
    """Overwrite two more rows b, below a matrix that is factorised already, with the solutions of L y = b."""
    for column in range(0, size, 2):
        _solve_square(matrix, row, column)


@inline
def _inverse_root(pivot: Lanes) -> Lanes:
    return 1.0 / square_root(larger(pivot, SMALLEST_PIVOT))


@inline
def _solve_square(matrix: Floats, row: int, column: int) -> None:
    upper_left, upper_right, lower_left, lower_right = _eliminated(matrix, row, column)
    first_inverse, second_inverse = load(matrix, (column, column)), load(matrix, (column + 1, column + 1))
    below, upper_left, lower_left = (
        load(matrix, (column + 1, column)),
        upper_left * first_inverse,
        lower_left * first_inverse,
    )
    store(matrix, (row, column), upper_left)
    store(matrix, (row, column + 1), (upper_right - upper_left * below) * second_inverse)
    store(matrix, (row + 1, column), lower_left)
    store(matrix, (row + 1, column + 1), (lower_right - lower_left * below) * second_inverse)


@inline
def _eliminated(matrix: Floats, row: int, column: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Two rows by two columns, less what the earlier columns explain. Each load serves two products."""
    upper_left, upper_right = load(matrix, (row, column)), load(matrix, (row, column + 1))
    lower_left, lower_right = load(matrix, (row + 1, column)), load(matrix, (row + 1, column + 1))
    for earlier in range(column):
        keep_rolled()
        left, right = load(matrix, (column, earlier)), load(matrix, (column + 1, earlier))
        upper, lower = load(matrix, (row, earlier)), load(matrix, (row + 1, earlier))
        upper_left -= upper * left
        upper_right -= upper * right
        lower_left -= lower * left
        lower_right -= lower * right
    return upper_left, upper_right, lower_left, lower_right


@inline
def back_substitute(matrix: Floats, vector: Floats, size: int) -> None:
    """Overwrite v with the solution of L' w = v."""
    for row in range(size - 1, -1, -1):
        solved = load(vector, row) * load(matrix, (row, row))
        store(vector, row, solved)
        for column in range(row):
            keep_rolled()
            store(vector, column, load(vector, column) - solved * load(matrix, (row, column)))


@inline
def transposed_product(matrix: Floats, vector: Floats, column: int, size: int) -> Lanes:
    """One element of L' w."""
    total = load(vector, column) / load(matrix, (column, column))
    for row in range(column + 1, size):
        total += load(matrix, (row, column)) * load(vector, row)
    return total
