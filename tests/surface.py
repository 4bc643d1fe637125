"""All that programs may rely on, a line each. `python -m tests.surface` prints it.

The keys and columns of results, such as those of summary.json, are held by tests/released.
"""

import inspect
import json
import re
from enum import Enum, EnumType
from pathlib import Path
from types import SimpleNamespace
from typing import Literal, get_args, get_origin, get_type_hints

import typer

import orecast
import orecast_service
import orecast_workers
from orecast.classification.classes import WORDS
from orecast.classification.criteria import CRITERIA
from orecast.columns.listing import catalogue_of
from orecast.estimation.columns import Status
from orecast.estimation.methods import METHODS
from orecast.results.writing import OUTPUTS
from orecast.spec.project import Project
from orecast_service import client
from orecast_service.api.app import create_app
from orecast_service.api.context import FOR_PAGES
from orecast_service.cli.app import app
from orecast_service.resources import Page
from orecast_workers.messages import Cause


def surface():
    parts = (
        _python(orecast),
        _python(client),
        _commands(),
        _routes(),
        _project_keys(),
        _columns(),
        _words(),
        _operations(),
    )
    return sorted({line for part in parts for line in part})


def _python(module):
    for name in module.__all__:
        thing, title = getattr(module, name), f"python {module.__name__}.{name}"
        yield title
        if not inspect.isclass(thing):
            yield from _arguments(title, thing)
            continue
        fields = [*getattr(thing, "model_fields", ()), *getattr(thing, "__dataclass_fields__", ())]
        fields += thing.__members__ if issubclass(thing, Enum) else ()
        if issubclass(thing, Exception):
            yield f"{title} is a {thing.__base__.__name__}"
            fields += re.findall(r"self\.(\w+)(?::.*)? = ", inspect.getsource(thing))
        yield from (f"{title}.{each}" for each in fields if not each.startswith("_"))
        for own in (each for each in thing.__mro__ if each.__module__.startswith("orecast")):
            for key, member in vars(own).items():
                if inspect.isfunction(member) and (not key.startswith("_") or (name, key) == ("Client", "__init__")):
                    yield f"{title}.{key}"
                    yield from _arguments(f"{title}.{key}", member)
                elif isinstance(member, property) and not key.startswith("_"):
                    yield f"{title}.{key}"


def _arguments(title, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            where = f"{place}: " if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            yield f"{title}({where}{each.replace(annotation=each.empty)})"


def _commands(command=None, title="orecast"):
    command = command or typer.main.get_command(app)
    yield f"command {title}"
    flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
    yield from (f"command {title} {flag}" for flag in flags if flag.startswith("-"))
    arguments = [each for each in command.params if not each.opts[0].startswith("-")]
    for place, each in enumerate(arguments):
        yield f"command {title} argument {place}{'' if each.required else ', optional'}"
    for each in command.params:
        name = f"argument {arguments.index(each)}" if each in arguments else each.opts[0]
        yield from (
            f"command {title} {name}: {choice}" for choice in _choices(get_type_hints(command.callback).get(each.name))
        )
    for name, each in getattr(command, "commands", {}).items():
        yield from _commands(each, f"{title} {name}")


def _choices(hint):
    if isinstance(hint, EnumType):
        return [each.value for each in hint]
    return get_args(hint) if get_origin(hint) is Literal else [own for each in get_args(hint) for own in _choices(each)]


def _routes():
    idle = SimpleNamespace(limits=SimpleNamespace(requests_per_second=1))
    described = create_app(idle).openapi()
    named, answers = described["components"]["schemas"], {"Problem"}
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            if FOR_PAGES in route["tags"]:
                continue
            yield (title := f"route {path} {method.upper()}")
            for each in route.get("parameters", []):
                yield (own := f"{title} {each['in']} {each['name']}")
                yield from _keys(each["schema"], named, own)
            body = route.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            yield from (f"{title} body {key}" for key in _keys(body, named))
            for status, answer in route["responses"].items():
                for media, content in answer.get("content", {"nothing": {}}).items() if status[0] == "2" else ():
                    answers.update(kinds := re.findall(r"schemas/(\w+)", str(content)))
                    yield " ".join([title, "gives", status, media, *kinds])
    for kind in sorted({each.removeprefix("Page_").rstrip("_") for each in answers}):
        yield from (f"answer {kind} {key}" for key in _keys(named[kind], named))
    yield from (f"answer Page {key}" for key in Page.model_fields)


def _project_keys():
    schema = Project.model_json_schema()
    return (f"key {key}" for key in _keys(schema, schema["$defs"]))


def _keys(schema, named, path="", seen=None):
    """A section that stands in several places is spelt out in the first, and named in the others."""
    seen = {} if seen is None else seen
    if reference := schema.get("$ref", "").rpartition("/")[2]:
        if seen.setdefault(reference, path) != path:
            yield f"{path} as {seen[reference]}"
            return
        schema = named[reference]
    yield from (f"{path}: {each}" for each in schema.get("enum", [schema["const"]] if "const" in schema else []))
    for key, each in schema.get("properties", {}).items():
        yield (own := f"{path}.{key}".lstrip("."))
        if each.get("default") not in (None, [], {}) and not isinstance(each["default"], dict):
            yield f"{own} = {json.dumps(each['default'])}"
        yield from _keys(each, named, own, seen)
    if isinstance(schema.get("additionalProperties"), dict):
        yield from _keys(schema["additionalProperties"], named, f"{path}.*", seen)
    for each in [*schema.get("anyOf", []), *schema.get("oneOf", []), *filter(None, [schema.get("items")])]:
        yield from _keys(each, named, path, seen)


def _words():
    """What columns, answers and keys may hold, where no schema lists it."""
    yield from (f"word class {each}" for each in WORDS)
    yield from (f"word status {each.name.lower()}" for each in Status)
    yield from (f"word criterion {name}" for name in CRITERIA)
    yield from (f"word criterion {name} preset {own}" for name, each in CRITERIA.items() for own in each.presets)
    yield from (f"word cause of failure {each}" for each in Cause)
    yield from (f"file {name}" for name in OUTPUTS)


def _operations():
    """Settings, metrics and webhooks are plain strings in the source."""
    homes = (Path(each.__file__).parent for each in (orecast, orecast_workers, orecast_service))
    text = "\n".join(path.read_text(encoding="utf-8") for home in homes for path in home.rglob("*.py"))
    yield from (f"setting {name}" for name in re.findall(r"ORECAST_[A-Z_]*[A-Z]\b", text))
    yield from (f"metric {name}" for name in re.findall(r'(?:MetricFamily|Histogram)\(\s*"(\w+)"', text))
    yield from (f"header {name}" for name in re.findall(r'"(webhook-\w+|Orecast-\w+)"', text))


def _columns():
    def estimate(method):
        is_joint = any(word in method for word in ("cokriging", "maf", "pca"))
        return {"method": method} | ({"variables": ["A", "B"]} if is_joint else {"variable": "A"})

    rules = dict.fromkeys(CRITERIA, "auto") | {"simulation": {"of": "s", "annual_tonnes": 1}}
    project = Project(
        name="all",
        data={"points": "points.csv"},
        blocks={"size": 10},
        estimates={method: estimate(method) for method in METHODS},
        equivalents={"eq": {"of": "ordinary_kriging", "prices": {"ordinary_kriging": 1, "maf_kriging_b": 2}}},
        simulations={"s": {"variable": "A", "cutoffs": [0.3]}},
        classification={
            "estimate": "ordinary_kriging",
            "criteria": rules,
            "smoothing": True,
            "cap": "spacing",
            "rules": {"measured": "z > 0"},
            "solids": {"measured": "m.stl"},
            "calibrate": {"file": "b.csv"},
        },
    )
    return (f"column {name}" for name in catalogue_of(project, ["all"]).in_model)


if __name__ == "__main__":
    print(*surface(), sep="\n")
