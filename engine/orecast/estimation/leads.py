"""What one estimate's fit takes from the fits of others, in the same domain."""

from dataclasses import dataclass, field

import numpy as np

from orecast.estimation.methods.base import Method
from orecast.spec.base import AngleConvention
from orecast.spec.search import Search
from orecast.variography.anisotropy import unit_transform


@dataclass(frozen=True)
class Lead:
    """Another estimate, as it was fitted. In a domain where it has no samples, what was `auto` is still None."""

    name: str
    parameters: Method


@dataclass(frozen=True)
class Leads:
    like: dict[str, Lead] = field(default_factory=dict)
    """By the key that names it, such as search or variogram."""
    reach: list[Lead] = field(default_factory=list)
    """The main metals, whose blocks an automatic search must reach too."""


def reaching_as_far(passes: list[Search], follower: Method, lead: Method, convention: AngleConvention) -> list[Search]:
    """Returns the passes, and after them one for each of the lead's that reaches ground which they do not.

    An added pass takes samples as the last of `passes` does, and asks for no more of them than the lead's. A lead that
    still waits for its variogram's angles has no samples in this domain, and so reaches nothing.
    """
    extended = list(passes)
    for other in () if any(each.follows_variogram for each in lead.passes) else reversed(lead.passes):
        if follower.orientation != lead.orientation:
            shape = {"radii": [max(other.radii)] * len(other.radii), "angles": [0.0] * len(other.angles)}
        else:
            shape = {"radii": other.radii, "angles": other.fixed_angles}
        added = passes[-1].model_copy(update=shape | {"min_samples": min(passes[-1].min_samples, other.min_samples)})
        if not any(_covers(each, added, convention) for each in extended):
            extended.append(added)
    return extended


def _covers(outer: Search, inner: Search, convention: AngleConvention) -> bool:
    """Returns whether one pass finds enough samples wherever the other does."""
    to_outer, to_inner = (unit_transform(each.radii, each.fixed_angles, convention) for each in (outer, inner))
    axes = len(outer.radii)
    stretch = np.linalg.norm((to_outer @ np.linalg.inv(to_inner))[:axes, :axes], 2)
    return bool(stretch <= 1 + 1e-9) and outer.min_samples <= inner.min_samples
