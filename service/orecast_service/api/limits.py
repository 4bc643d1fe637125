"""Limits on requests, set well above real use."""

import os
from dataclasses import dataclass, field

from orecast.errors import InputError
from orecast_service.side_processes import SideLimits

MOST_JSON_BYTES = 2**20
LARGEST_ID = 2**31 - 1
BURST_SECONDS = 5
VIEWS_AT_ONCE = 4


@dataclass(frozen=True)
class Limits:
    upload_bytes: int
    requests_per_second: int
    side: SideLimits = field(default_factory=SideLimits)

    @classmethod
    def from_environment(cls) -> "Limits":
        side = SideLimits(
            _setting("ORECAST_MAX_SIDE_PROCESSES", SideLimits.processes),
            _setting("ORECAST_MAX_SIDE_PROCESS_MIB", SideLimits.mebibytes),
            _setting("ORECAST_MAX_SIDE_PROCESS_SECONDS", SideLimits.seconds),
        )
        upload_bytes = _setting("ORECAST_MAX_UPLOAD_MIB", 1024) * 2**20
        return cls(upload_bytes, _setting("ORECAST_MAX_REQUESTS_PER_SECOND", 500), side)


def _setting(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"{name}: must be a whole number above 0, such as {default}.")
    return int(text)


class RateLimiter:
    """Each caller has a bucket that fills at the allowed rate, and holds a few seconds' worth."""

    def __init__(self, per_second: int) -> None:
        self._per_second = per_second
        self._full_at: dict[str, float] = {}

    def admits(self, caller: str, now: float) -> bool:
        if len(self._full_at) > 10_000:
            self._full_at = {name: full_at for name, full_at in self._full_at.items() if full_at > now}
        full_at = max(self._full_at.get(caller, now), now) + 1 / self._per_second
        if is_within := full_at - now <= BURST_SECONDS:
            self._full_at[caller] = full_at
        return is_within
