"""All that programs may rely on, a line each. `python -m tests.surface` prints it."""

import inspect
from enum import Enum
from types import SimpleNamespace

import typer

import orecast
from orecast.classification.criteria import CRITERIA
from orecast.estimation.methods import METHODS
from orecast.pipeline.assembling import columns_of_model
from orecast.spec.project import Project
from orecast_service import client
from orecast_service.api.app import create_app
from orecast_service.api.context import FOR_PAGES
from orecast_service.cli.app import app


def surface():
    return sorted({*_python(orecast), *_python(client), *_commands(), *_routes(), *_project_keys(), *_columns()})


def _python(module):
    for name in module.__all__:
        thing, title = getattr(module, name), f"python {module.__name__}.{name}"
        yield title
        if not inspect.isclass(thing):
            yield from _arguments(title, thing)
            continue
        fields = [*getattr(thing, "model_fields", ()), *getattr(thing, "__dataclass_fields__", ())]
        fields += thing.__members__ if issubclass(thing, Enum) else ()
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
    yield from (f"command {title} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))
    for name, each in getattr(command, "commands", {}).items():
        yield from _commands(each, f"{title} {name}")


def _routes():
    idle = SimpleNamespace(limits=SimpleNamespace(requests_per_second=1))
    described = create_app(idle).openapi()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            if FOR_PAGES in route["tags"]:
                continue
            yield (title := f"route {path} {method.upper()}")
            yield from (f"{title} {each['in']} {each['name']}" for each in route.get("parameters", []))
            body = route.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            yield from (f"{title} body {key}" for key in _keys(body, described["components"]["schemas"]))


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
    yield from (f"{path}: {each}" for each in schema.get("enum", []))
    for key, each in schema.get("properties", {}).items():
        yield (own := f"{path}.{key}".lstrip("."))
        yield from _keys(each, named, own, seen)
    if isinstance(schema.get("additionalProperties"), dict):
        yield from _keys(schema["additionalProperties"], named, f"{path}.*", seen)
    for each in [*schema.get("anyOf", []), *filter(None, [schema.get("items")])]:
        yield from _keys(each, named, path, seen)


def _columns():
    def estimate(method):
        return {"method": method} | (
            {"variables": ["A", "B"]} if "cokriging" in method or "maf" in method else {"variable": "A"}
        )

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
            "calibrate": {"file": "b.csv"},
        },
    )
    return (f"column {name}" for name in columns_of_model(project))


if __name__ == "__main__":
    print(*surface(), sep="\n")
