"""The elements and oxides that a header or a cell can name, and the units of their grades."""

import re

from orecast.files.column_values import Column
from orecast.files.names import fold, grade_unit, split_unit, words_of

ORE_GRADES: dict[str, float] = (
    {"au": 0.3, "cu": 2e3, "ag": 20, "zn": 1e4, "pb": 1e4, "ni": 3e3, "mo": 200, "co": 500, "pt": 0.5, "pd": 0.5}
    | {"li": 2e3, "li2o": 4e3, "u": 200, "u3o8": 200, "sn": 2e3, "w": 1e3, "wo3": 1e3, "sb": 5e3, "treo": 1e3}
    | {"fe": 2.5e5, "fe2o3": 3.5e5, "mn": 1e5, "al2o3": 3.5e5, "p2o5": 8e4, "tio2": 5e4, "v2o5": 5e3, "nb2o5": 2e3}
)
"""In ppm, roughly the lowest that is mined. `init` ranks a table's columns by them, and starts its cut-offs there."""

PRECIOUS = ("au", "ag", "pt", "pd")
_OTHER_ANALYTES = (
    "al as b ba be bi c ca cd ce cr cs ga ge hf hg in k la mg na nb p rb re s sc se si sr ta te th ti tl v y zr "
    "dy er eu gd ho ir lu nd os pr rh ru sm tb tm yb sio2 cao mgo k2o na2o mno cr2o3 loi"
)
_ANALYTES = {*ORE_GRADES, *_OTHER_ANALYTES.split()}
_METAL_NAMES = {
    "au": "gold oro ouro",
    "ag": "silver plata prata argent",
    "cu": "copper cobre cuivre cut tcu",
    "zn": "zinc zinco",
    "pb": "lead plomo chumbo plomb",
    "ni": "nickel niquel",
    "fe": "iron hierro ferro fer fet",
}
_SYMBOLS = {name: symbol for symbol, names in _METAL_NAMES.items() for name in names.split()}
_ENDS_IN_UNIT = re.compile(r"(.+?)(pct|ppm|ppb|gpt)")


def analyte_in(name: str) -> str | None:
    """Returns the element or oxide that a name gives, such as cu for `Ley Cu` and `CuPPM`."""
    words = [match[1] if (match := _ENDS_IN_UNIT.fullmatch(word)) else word for word in words_of(name)]
    symbols = [_SYMBOLS.get(word, word) for word in (fold(split_unit(name)[0]), *words)]
    return next((each for n, each in enumerate(symbols) if each in (_ANALYTES if n < 2 else ORE_GRADES)), None)


def analyte_of(column: Column) -> str | None:
    return analyte_in(column.header)


def grade_unit_of(column: Column) -> str | None:
    words = [match[2] if (match := _ENDS_IN_UNIT.fullmatch(word)) else word for word in words_of(column.header)]
    stated = [column.unit, *words, *re.findall(r"%|g/t|oz/t", column.header.casefold().replace("g_t", "g/t"))]
    return next(filter(None, map(grade_unit, stated)), None)
