"""When a cron expression is due. Times are seconds since 1970.

A time that a clock change skips is due right after it, and one that it repeats is due the first time.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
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


def in_words(cron: str) -> str:
    """For an expression that `check_cron` has passed."""
    return CronSim(cron, datetime.now()).explain()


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
    # cronsim is given a clock with no zone, since its own rule for clock changes depends on how the times are written.
    place = ZoneInfo(zone)
    for shown in CronSim(cron, _on_the_clock(start, place)):
        while _on_the_clock(due := shown.replace(tzinfo=place, fold=0).timestamp(), place) != shown:
            shown += timedelta(minutes=1)
        if due > start:
            yield (start := due)


def _on_the_clock(time: float, place: ZoneInfo) -> datetime:
    return datetime.fromtimestamp(time, place).replace(tzinfo=None)
