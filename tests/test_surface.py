"""The public surface changes only on purpose."""

from pathlib import Path

from tests.surface import surface


def test_nothing_public_is_lost_and_nothing_becomes_public_by_chance():
    pinned, found = {*Path(__file__).with_name("surface.txt").read_text().splitlines()}, {*surface()}
    assert not sorted(pinned - found), "programs rely on these: bring them back"
    assert not sorted(found - pinned), "make these private, or keep them for good: add them to surface.txt"
