"""What text editors and Windows paths do to a project file, undone where the meaning is sure."""

import re

_QUOTED_PATH = re.compile(r'"[^"\n\\]*\\[^"\n]*\.\w{2,7}"')
_MEANT_ESCAPE = re.compile(r"\\(\\|/|u[0-9a-fA-F]{4})")
_INDENT = re.compile(r"^[ \t]+(?=[^\s#])", re.MULTILINE)

CURLY_QUOTES = ("\u201c", "\u201d", "\u201e", "\u2018", "\u2019", "\u00ab")


def as_meant(text: str) -> str:
    """Every line keeps its number."""
    text = _QUOTED_PATH.sub(_with_plain_backslashes, text.replace("\N{NO-BREAK SPACE}", " "))
    return text if line_of_doubtful_tab(text) else text.replace("\t", "  ")


def line_of_doubtful_tab(text: str) -> int | None:
    """Where some lines are indented with spaces, a tab's width decides what a key belongs to. JSON does not mind."""
    indents = list(_INDENT.finditer(text))
    if text.lstrip().startswith("{") or not any(indent[0].startswith(" ") for indent in indents):
        return None
    return next((text.count("\n", 0, indent.start()) + 1 for indent in indents if "\t" in indent[0]), None)


def _with_plain_backslashes(path: re.Match[str]) -> str:
    r"""YAML would read the \n of "data\new.csv" as a line break."""
    return path[0].replace("\\", "\\\\") if "\\" in _MEANT_ESCAPE.sub("", path[0]) else path[0]
