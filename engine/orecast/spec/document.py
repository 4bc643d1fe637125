"""A project file's text: parsing it, and finding the line of any key for an error."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, ClassVar

import yaml
from pydantic import ValidationError

from orecast.errors import InputError, Key, OtherReleaseError, Place
from orecast.spec.base import CONTROL, Section
from orecast.spec.bounds import MOST_CHARACTERS, ExcessError, refuse_excess
from orecast.spec.editors import CURLY_QUOTES, as_meant, line_of_doubtful_tab
from orecast.spec.messages import explain
from orecast.spec.project import Project
from orecast.spec.yaml_faults import decimal_commas, syntax_fault

_KEPT_TAGS = ("null", "merge")
_UNASKED = [("dip", "auto"), ("negatives", "auto")]
"""Still auto after a run only if the data never raised the question."""


class _Loader(yaml.SafeLoader):
    """Reads scalars as YAML 1.2 does. Version 1.1 takes the azimuth 045 for octal 37, and the name NO for false."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [entry for entry in entries if entry[0].endswith(_KEPT_TAGS)]
        for first, entries in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


for _tag, _pattern in {
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?(0|[1-9][0-9]*)\.[0-9]*([eE][-+]?[0-9]+)?",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^({_pattern})$"), None)


@dataclass(frozen=True)
class ProjectDocument:
    file_name: str
    text: str

    def parse(self, adapt: Callable[[dict[str, Any]], dict[str, Any]] = dict) -> Project:
        """`adapt` may change the keys before they are checked."""
        root = self._root()
        self._refuse_repeated_keys(root, set())
        with self._syntax():
            given = _Loader("").construct_document(root)
        if str(number := given.get("format")).isdecimal() and int(number) > Project.model_fields["format"].default:
            newer = OtherReleaseError(str(place := Place(self.file_name, _line(root, ("format",)), ("format",))))
            newer._places = {newer.problems[0]: place}
            raise newer
        if any(key.value == "classification" and value.value == "" for key, value in root.value):
            # The key alone asks for the default. An explicit null, as programs write it, still means none.
            given["classification"] = given["classification"] or {}
        given = adapt(given)
        try:
            return Project.model_validate({"name": PurePath(self.file_name).stem, **given})
        except ValidationError as error:
            faults = [(Place(self.file_name, line), fault) for line, fault in decimal_commas(root)]
            by_key = ((Place(self.file_name, _line(root, key), key), fault) for key, fault in explain(error, given))
            raise _located(faults or by_key) from None

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Adds the file and the line to each problem that a `SettingError` raised."""
        try:
            yield
        except InputError as error:
            if not error._keys:
                raise
            root = self._root()
            places = {problem: Place(self.file_name, _line(root, key), key) for problem, key in error._keys.items()}
            raise _located((places.get(problem), problem) for problem in error.problems) from None

    def renamed(self, name: str) -> "ProjectDocument":
        """Returns the same project under another name, with its comments and line numbers as they were."""
        wanted, text = self.parse().model_copy(update={"name": name}), as_meant(self.text)
        if node := next((value for key, value in self._root().value if key.value == "name"), None):
            is_plain = not node.style and re.fullmatch(r"[^\W\d]\w*(?:[ -]\w+)*", name)
            spellings = [name] if is_plain else []
            spellings.append(json.dumps(name, ensure_ascii=False))
            start, end = text[: node.start_mark.index], text[node.end_mark.index :]
            candidates = [ProjectDocument(self.file_name, start + each + end) for each in spellings]
        else:
            candidates = [ProjectDocument(name + (PurePath(self.file_name).suffix or ".yaml"), self.text)]
        for candidate in candidates:
            with suppress(InputError):
                if candidate.parse() == wanted:
                    return candidate
        raise InputError(
            f"{self.file_name}: its name cannot be changed to {name}. Give the key name plain text on one line, "
            "with no anchor, or choose another name."
        )

    def line_of(self, key: Key) -> int:
        return _line(self._root(), key)

    def _root(self) -> yaml.MappingNode:
        if len(self.text) > MOST_CHARACTERS:
            raise InputError(f"{self.file_name}: has over {MOST_CHARACTERS:,} characters. Is it a project file?")
        if line := line_of_doubtful_tab(text := as_meant(self.text)):
            raise self._at_line(line, "is indented with a tab. Use spaces, as other lines do.")
        with self._syntax():
            self._refuse_odd_characters(text)
            refuse_excess(yaml.parse(text, _Loader))
            root = yaml.compose(text, _Loader)
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{self.file_name}: is not a project. It needs the keys data, blocks and estimates.")
        return root

    @contextmanager
    def _syntax(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except ExcessError as error:
            raise self._at_line(*error.args) from None
        except yaml.MarkedYAMLError as error:
            raise self._at_line(*syntax_fault(error)) from None
        except (yaml.YAMLError, ValueError, LookupError, AttributeError, OverflowError):
            raise InputError(f"{self.file_name}: is not YAML or JSON text. Save it as plain text.") from None

    def _refuse_odd_characters(self, text: str) -> None:
        """YAML would keep curly quotes as part of a name or a unit, and turns escapes into control characters."""
        for token in yaml.scan(text, _Loader) if any(mark in text for mark in (*CURLY_QUOTES, "\\")) else ():
            if not isinstance(token, yaml.ScalarToken):
                continue
            line = token.start_mark.line + 1 if token.start_mark else 1
            if re.search(CONTROL, token.value):
                fault = f"{token.value[:40]!r} has a control character. Remove it, or write / in a path."
                raise self._at_line(line, fault)
            if token.plain and token.value.startswith(CURLY_QUOTES):
                raise self._at_line(line, f'{token.value} has curly quotes. Type straight ones, as in "text".')

    def _refuse_repeated_keys(self, node: yaml.Node, visited: set[int]) -> None:
        if id(node) in visited or isinstance(node, yaml.ScalarNode):
            return
        visited.add(id(node))
        seen: set[str] = set()
        for child in node.value:
            if isinstance(node, yaml.MappingNode):
                key, child = child
                if str(key.value) in seen:
                    raise self._at_line(key.start_mark.line + 1, f"{key.value} is given twice. Keep one.")
                seen.add(str(key.value))
            self._refuse_repeated_keys(child, visited)

    def _at_line(self, line: int, fault: str) -> InputError:
        return _located([(Place(self.file_name, line), fault)])


def _located(faults: Iterable[tuple[Place | None, str]]) -> InputError:
    """Returns an error whose problems begin with their places, and that keeps those places as data too."""
    places = {f"{place}: {fault}" if place else fault: place for place, fault in faults}
    error = InputError(*places)
    error._places = {problem: place for problem, place in places.items() if place}
    return error


def _line(node: yaml.Node, key: Key) -> int:
    """The line of the deepest part of `key` that the text has."""
    line: int = node.start_mark.line
    for part in key:
        if isinstance(node, yaml.MappingNode):
            if found := [(name, value) for name, value in node.value if name.value == part]:
                node, line = found[0][1], found[0][0].start_mark.line
        elif isinstance(node, yaml.SequenceNode) and isinstance(part, int) and part < len(node.value):
            node = node.value[part]
            line = node.start_mark.line
    return line + 1


def to_yaml(project: Project) -> str:
    """The project as a file that parses back to it, without the keys that say nothing."""
    return keys_to_yaml(as_keys(project))


def keys_to_yaml(keys: dict[str, Any]) -> str:
    return yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)


def as_keys(section: Section) -> dict[str, Any]:
    keys: dict[str, Any] = _pruned(section.model_dump())
    return keys


def _pruned(value: Any) -> Any:
    if isinstance(value, list):
        return [_pruned(item) for item in value]
    if not isinstance(value, dict):
        return value
    kept = {key: item for key, item in value.items() if item not in (None, [], {}) and (key, item) not in _UNASKED}
    # A null under `columns` says that a table has no such column, and under `soft` that there is no limit.
    return {key: item if key in ("columns", "soft") else _pruned(item) for key, item in kept.items()}
