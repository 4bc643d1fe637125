"""A resolved classification in the keys of release 0.1.0, whose client refuses to fetch a project with any other.

That client reads resolved.yaml and writes it anew, so the later keys travel as the text of `preset`. This release reads
them back from there. Release 0.1.0 refuses to run such a preset, which is right, as it would give other classes.
"""

import json
from typing import Any

_MARK = "Orecast 0.2.0 or later "


def folded(keys: dict[str, Any], usual_domains: list[str]) -> dict[str, Any]:
    """Returns a resolved classification's keys, without those that the defaults give again."""
    keys = {**keys, "statement": dict(keys.get("statement", {}))}
    usual = {"combine": "majority", "cap": "none", "missing_grades": "zero", "domains": usual_domains}

    def taken(section: dict[str, Any], *names: str) -> dict[str, Any]:
        return {name: each for name in names if (each := section.pop(name, None)) not in (None, usual.get(name))}

    later = taken(keys, "annual_tonnes", "combine", "cap", "min_patch")
    if statement := taken(keys["statement"], "domains", "missing_grades"):
        later["statement"] = statement
    return keys | ({"preset": _MARK + json.dumps(later, separators=(",", ":"))} if later else {})


def unfolded(given: dict[str, Any]) -> dict[str, Any]:
    """Returns a classification's keys as this release writes them. A key that was typed beside the preset wins."""
    if not (isinstance(preset := given.get("preset"), str) and preset.startswith(_MARK)):
        return given
    try:
        later = {**json.loads(preset.removeprefix(_MARK))}
        statement = {**later.pop("statement", {}), **given.get("statement", {})}
    except (TypeError, ValueError):
        raise ValueError("preset holds keys that cannot be read. Fetch the model again") from None
    # That client writes its own default for combine, so only another word counts as typed.
    typed = {key: each for key, each in given.items() if key != "preset" and (key, each) != ("combine", "majority")}
    return later | typed | {"statement": statement}
