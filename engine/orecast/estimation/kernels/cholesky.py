"""Solving eight symmetric systems at once, by C = L L'."""

from typing import TypeAlias

from orecast.arrays import Floats
from orecast.compiled.compiling import inline
from orecast.compiled.hints import keep_rolled
from orecast.compiled.lanes import (
    HAS_WIDE_REGISTERS,
    Lanes,
    lanes_array,
    larger,
    load,
    smaller,
    spread,
    square_root,
    store,
)

SMALLEST_PIVOT = 1e-9
"""A sample whose variance, given the others, is a smaller share of the sill leaves the weights to round-off."""

Square: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]
"""Two rows by two columns: upper left, upper right, lower left and lower right."""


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
        row = column + 2
        while HAS_WIDE_REGISTERS and row + 2 < size + sides:
            _solve_two_squares(matrix, row, column)
            row += 4
        while row < size + sides:
            keep_rolled()
            _solve_square(matrix, row, column)
            row += 2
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
    _store_solved(matrix, row, column, _eliminated(matrix, row, column))


@inline
def _solve_two_squares(matrix: Floats, row: int, column: int) -> None:
    """Eight sums that do not wait for one another keep the multipliers busy, if the registers can hold them."""
    upper, lower = _square_at(matrix, row, column), _square_at(matrix, row + 2, column)
    for earlier in range(column):
        keep_rolled()
        left, right = load(matrix, (column, earlier)), load(matrix, (column + 1, earlier))
        upper = _less(upper, load(matrix, (row, earlier)), load(matrix, (row + 1, earlier)), left, right)
        lower = _less(lower, load(matrix, (row + 2, earlier)), load(matrix, (row + 3, earlier)), left, right)
    _store_solved(matrix, row, column, upper)
    _store_solved(matrix, row + 2, column, lower)


@inline
def _eliminated(matrix: Floats, row: int, column: int) -> Square:
    """A square, less what the earlier columns explain. Each load serves two products."""
    square = _square_at(matrix, row, column)
    for earlier in range(column):
        keep_rolled()
        left, right = load(matrix, (column, earlier)), load(matrix, (column + 1, earlier))
        square = _less(square, load(matrix, (row, earlier)), load(matrix, (row + 1, earlier)), left, right)
    return square


@inline
def _square_at(matrix: Floats, row: int, column: int) -> Square:
    upper_left, upper_right = load(matrix, (row, column)), load(matrix, (row, column + 1))
    return upper_left, upper_right, load(matrix, (row + 1, column)), load(matrix, (row + 1, column + 1))


@inline
def _less(square: Square, upper: Lanes, lower: Lanes, left: Lanes, right: Lanes) -> Square:
    return square[0] - upper * left, square[1] - upper * right, square[2] - lower * left, square[3] - lower * right


@inline
def _store_solved(matrix: Floats, row: int, column: int, square: Square) -> None:
    first_inverse, second_inverse = load(matrix, (column, column)), load(matrix, (column + 1, column + 1))
    below, upper_left, lower_left = (
        load(matrix, (column + 1, column)),
        square[0] * first_inverse,
        square[2] * first_inverse,
    )
    store(matrix, (row, column), upper_left)
    store(matrix, (row, column + 1), (square[1] - upper_left * below) * second_inverse)
    store(matrix, (row + 1, column), lower_left)
    store(matrix, (row + 1, column + 1), (square[3] - lower_left * below) * second_inverse)


@inline
def back_substitute(matrix: Floats, vector: Floats, size: int) -> None:
    """Overwrite v with the solution of L' w = v, two rows at a time."""
    for row in range(size - 1, 0, -2):
        lower = load(vector, row) * load(matrix, (row, row))
        upper = (load(vector, row - 1) - lower * load(matrix, (row, row - 1))) * load(matrix, (row - 1, row - 1))
        store(vector, row, lower)
        store(vector, row - 1, upper)
        for column in range(row - 2, -1, -1):  # first those that the next rows wait for
            keep_rolled()
            rest = load(vector, column) - lower * load(matrix, (row, column))
            store(vector, column, rest - upper * load(matrix, (row - 1, column)))
    if size % 2:
        store(vector, 0, load(vector, 0) * load(matrix, (0, 0)))


@inline
def transposed_product(matrix: Floats, vector: Floats, column: int, size: int) -> Lanes:
    """One element of L' w."""
    total = load(vector, column) / load(matrix, (column, column))
    for row in range(column + 1, size):
        total += load(matrix, (row, column)) * load(vector, row)
    return total
