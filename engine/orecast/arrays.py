"""Names for the array types that the engine passes around, their digest, and their rounding."""

import hashlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Columns: TypeAlias = dict[str, NDArray[Any]]


def without_round_off(values: Floats) -> Floats:
    """To twelve digits, so that a mean of equal grades is that grade, and ties stay ties."""
    digits = 11 - np.floor(np.log10(np.abs(values), out=np.zeros(len(values)), where=np.abs(values) > 1e-200))
    up, down = 10.0 ** digits.clip(0), 10.0 ** (-digits).clip(0)
    return np.round(values * up / down) * down / up  # type: ignore[no-any-return]


def digest_of(*parts: bytes | NDArray[Any]) -> bytes:
    """Equal only for the same parts in the same order."""
    contents = (part if isinstance(part, bytes) else np.ascontiguousarray(part).reshape(-1).data for part in parts)
    return hashlib.sha256(b"".join(hashlib.sha256(content).digest() for content in contents)).digest()
