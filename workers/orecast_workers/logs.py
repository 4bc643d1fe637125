"""Logs of the server and the workers: a JSON object on each line of standard error."""

import json
import logging
import os
from datetime import UTC, datetime
from typing import Any

_log = logging.getLogger("orecast")


def log(event: str, level: int = logging.INFO, **fields: Any) -> None:
    """Silent until `log_as_json` is called, so that a command's own output stays clean."""
    if _log.isEnabledFor(logging.INFO):
        _log.log(level, event, extra={"fields": fields})


def log_as_json() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    handler.addFilter(lambda record: record.name == _log.name or record.levelno >= logging.WARNING)
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _log.setLevel(logging.INFO)
    # Dask sets up its own logging when it is imported, here and in each worker process, and tells of every connection.
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "warning")
    logging.getLogger("distributed").handlers.clear()
    logging.getLogger("distributed").propagate = True


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage() or record.name,
            **getattr(record, "fields", {"logger": record.name}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps({name: value for name, value in line.items() if value not in (None, "")}, default=str)
