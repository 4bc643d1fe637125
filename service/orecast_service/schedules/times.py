"""When a cron expression is due. Times are seconds since 1970.

A time that a clock change skips is due right after it, and one that it repeats is due the first time.
"""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice, takewhile
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from orecast.errors import SettingError
from orecast.spec.base import advise

_MOST_COUNTED = 10_000


def next_due(cron: str, zone: str, now: float) -> float | None:
    return next(_after(cron, zone, now), None)


def count_due(cron: str, zone: str, since: float, now: float) -> int:
    return sum(1 for _ in takewhile(lambda due: due <= now, islice(_after(cron, zone, since), _MOST_COUNTED)))


def check_cron(cron: str, zone: str, now: float) -> None:
    if zone not in (zones := available_timezones()):
        advice = advise(zone, sorted(zones))
        cure = advice if advice.endswith("?") else "Give a name such as Australia/Perth, or UTC."
        raise SettingError(("time_zone",), f"{zone} is no time zone. {cure}")
    try:
        if len(cron.split()) != 5:
            raise CronSimError("It needs five fields")
        if next_due(cron, zone, now) is None:
            raise CronSimError("That time never comes")
    except (CronSimError, ValueError) as error:
        cure = "Give the minute, hour, day, month and weekday, as in 30 2 * * *."
        raise SettingError(("cron",), f"{error}. {cure}") from None


def _after(cron: str, zone: str, start: float) -> Iterator[float]:
    # Asked during a repeated hour, cronsim may answer with a time in its first pass, which is over.
    times = (each.timestamp() for each in CronSim(cron, datetime.fromtimestamp(start, ZoneInfo(zone))))
    return (due for due in times if due > start)
