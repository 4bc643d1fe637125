"""A key whose value is taken from another estimate."""

from orecast.spec.base import Name, Section

SOURCES = ("written here", "taken from elsewhere")
"""pydantic puts one of these in the location of a fault."""


class Like(Section):
    """Stands for what the named estimate has under the same key, in the same domain."""

    like: Name
