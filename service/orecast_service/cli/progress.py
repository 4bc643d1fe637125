"""Progress with time left, on standard error: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from datetime import timedelta
from math import ceil
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from orecast_service.resources import Job

_LINE_EVERY = 5.0
_DOING = {
    None: "Queued",
    "prepare": "Reading, compositing and fitting",
    "chunks": "Estimating",
    "merge": "Merging and validating",
    "write": "Writing the files",
}


class ProgressDisplay:
    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False, markup=False, soft_wrap=not sys.stderr.isatty())
        columns = BarColumn(), TextColumn("{task.description}", markup=False)
        self._bar = Progress(*columns, console=self._console, transient=True, disable=not self._console.is_terminal)
        self._task = self._bar.add_task("", total=None)
        self._stage: str | None = None
        self._notice: str | None = None
        self._since, self._done_before, self._printed_at = time.monotonic(), 0, float("-inf")
        self._printed, self._printed_time_left = "", False

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def follow(self, job: Job) -> None:
        self.show(job.stage, job.chunks_done, job.chunks_total, job.notice)

    def show(self, stage: str | None, done: int, total: int, notice: str | None = None) -> None:
        now, text = time.monotonic(), _DOING.get(stage, str(stage))
        is_news, self._notice = stage != self._stage or notice != self._notice, notice
        if is_news:
            self._stage, self._since, self._done_before = stage, now, done
        if stage == "chunks":
            text += f": {done:,} of {total:,} chunks"
            if done > self._done_before:
                text += f", {time_left(done - self._done_before, total - done, now - self._since)} left"
                is_news, self._printed_time_left = not self._printed_time_left, True
        text = notice or text
        self._bar.update(self._task, description=text, completed=done if total else 1, total=total or None)
        is_due = text != self._printed and now - self._printed_at > _LINE_EVERY
        if not self._console.is_terminal and (stage or notice) and (is_news or is_due):
            self._console.print(text)
            self._printed, self._printed_at = text, now


def time_left(done: int, to_do: int, seconds: float) -> timedelta:
    """At the pace so far, rounded up to whole seconds."""
    return timedelta(seconds=ceil(seconds / done * to_do))
