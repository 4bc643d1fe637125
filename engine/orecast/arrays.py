"""Names for the array types that the engine passes around, and their digest."""

import hashlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Columns: TypeAlias = dict[str, NDArray[Any]]


def digest_of(*parts: bytes | NDArray[Any]) -> bytes:
    """Equal only for the same parts in the same order."""
    contents = (part if isinstance(part, bytes) else np.ascontiguousarray(part).reshape(-1).data for part in parts)
    return hashlib.sha256(b"".join(hashlib.sha256(content).digest() for content in contents)).digest()
