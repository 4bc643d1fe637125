"""pydantic's findings, put in the user's language."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from orecast.errors import Key, SettingError, dotted
from orecast.spec.base import advise
from orecast.spec.like import SOURCES
from orecast.spec.variogram import KINDS

_SECTION = "must be a section of keys, each written as key: value"
_WORDING = {
    "missing": "is missing. Add it",
    "model_type": _SECTION,
    "dict_type": _SECTION,
    "float_parsing": "must be a number, with a point for decimals",
    "float_type": "must be a number",
    **dict.fromkeys(("int_parsing", "int_parsing_size", "int_type", "int_from_float"), "must be a whole number"),
    **dict.fromkeys(("bool_parsing", "bool_type"), "must be true or false"),
    "string_type": "must be text",
    "string_too_short": "must not be empty",
    "string_too_long": "must have at most {max_length} characters",
    "list_type": "must be a list in brackets, as in [1, 2]",
    "too_short": "needs at least {min_length}, and has {actual_length}",
    "too_long": "takes at most {max_length}, and has {actual_length}",
}


def explain(error: ValidationError, given: Any) -> Iterator[tuple[Key, str]]:
    """Each fault's key, and a sentence that starts with it."""
    for detail in error.errors():
        key = _as_written(detail["loc"], given)
        if detail["type"] == "unknown_keys":
            for name, advice in detail["ctx"]["advice"].items():
                yield (*key, name), f"unknown key {dotted((*key, name))}. {advice}"
        elif isinstance(fault := detail.get("ctx", {}).get("error"), SettingError):
            yield (*key, *fault.key), f"{dotted((*key, *fault.key))}: {fault.args[1]}"
        else:
            yield key, f"{dotted(key)}: {_sentence(detail)}" if key else _sentence(detail)


def _sentence(detail: ErrorDetails) -> str:
    context, value = detail.get("ctx", {}), detail["input"]
    if detail["type"] == "value_error":
        return f"{context['error']}.".replace("?.", "?")
    if detail["type"] == "literal_error" and (choices := re.findall(r"'([^']+)'", context["expected"])):
        return f"{value} is not offered. {advise(str(value), choices)}"
    wording = _WORDING.get(detail["type"], "").format(**context) or detail["msg"].replace("Input should", "must")
    return f"{wording}, not {value}." if isinstance(value, str | int | float) and value != "" else f"{wording}."


def _as_written(location: Key, given: Any) -> Key:
    """Drops the list index from a location where the user gave one item in place of a list."""
    key: list[str | int] = []
    for part in location:
        if isinstance(given, list) and isinstance(part, int):
            given = given[part]
        elif isinstance(part, int) or part in (*KINDS, *SOURCES):
            continue
        elif isinstance(given, list) or (
            part in ("default", "value", "price", "formula") and not isinstance(given, dict | None)
        ):
            continue  # cut-offs that every estimate shares, one density for every block, or a plain top cut or price
        else:
            given = given.get(part) if isinstance(given, dict) else None
        key.append(part)
    return tuple(key)
