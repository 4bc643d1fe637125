"""The usual names of columns."""

import re
import unicodedata

from orecast.spec.equivalents import GRAMS

_COORDINATE = (
    "{0} {0}collar collar{0} {0}loc {0}location {0}c {0}coord coord{0} {0}centre {0}center centroid{0} mid{0} {0}pt"
)

# The second group of a role counts only where the table has none of the first.
_NAMES = {
    "hole": (
        "hole holeid bhid dhid holename holeno holenumber drillhole drillholeid drillholenumber drillholeno "
        "drillholename borehole boreholeid boreholenumber boreholeno boreholename "
        "sondaje sondeo pozo taladro barreno furo sondage forage trou",
        "id name collar collarid well wellid",
    ),
    "x": (_COORDINATE.format("x") + " east easting este leste est", "e"),
    "y": (_COORDINATE.format("y") + " north northing norte nord", "n"),
    "z": (
        _COORDINATE.format("z") + " rl mrl elev elevation cota elevacion elevacao altitude",
        "level height alt altitud",
    ),
    "depth": ("at depth profundidad profundidade profondeur", "distance dist md prof from depthfrom"),
    "azimuth": ("az azi azim azimuth azimut azimute brg bearing", "rumbo trend azm"),
    "dip": ("dip inclination inclinacion inclinacao inclinaison pendage mergulho buzamiento manteo incl", "plunge"),
    "from": ("from mfrom depthfrom fromdepth sampfrom desde de", "start top debut"),
    "to": ("to mto depthto todepth sampto hasta ate", "end bottom fin a"),
    "dx": ("dx xinc xsize sizex xdim dimx xlength", ""),
    "dy": ("dy yinc ysize sizey ydim dimy ylength", ""),
    "dz": ("dz zinc zsize sizez zdim dimz zlength", ""),
    "i": ("ix xindex", "i"),
    "j": ("iy yindex", "j"),
    "k": ("iz zindex", "k"),
    "sidx": ("sidx", ""),
    "proportion": ("proportion", ""),
}
ROLES = {role: tuple(frozenset(group.split()) for group in groups) for role, groups in _NAMES.items()}
_EVERY_NAME = frozenset().union(*(group for groups in ROLES.values() for group in groups))

HINTS = {
    role: re.compile(pattern)
    for role, pattern in {
        "hole": r".*hole.*|dh.*|bohr.*|скважина|скв|孔号|钻孔.*",
        "x": r"e|(utm|mga|gda|local|grid|mine)?[ex](utm|mga|local|grid)?|.*east.*|rechts.*|ost(wert)?|lon(g(itude?)?)?",
        "y": r"n|(utm|mga|gda|local|grid|mine)?[ny](utm|mga|local|grid)?|.*north.*|hoch.*|nordwert|lat(itude?)?",
        "z": r".*elev.*|(utm|mga|local|grid|mine|collar|ahd)?(rl|z)(utm|mga|local|grid|ahd)?|hohe|отметка|高程",
        "depth": r".*depth|.*teufe|tiefe|глубина|深度|孔深",
        "azimuth": r"azm|azi.*|.*azimuth?|азимут|方位角?",
        "dip": r"inc|incl.*|neigung|einfallen|наклон|угол|倾角",
        "from": r"von|от|自|从",
        "to": r"bis|до|至|到",
    }.items()
}
"""Words that suggest a role. A run never takes a column by these alone, but they make its best guess, and init's."""

LIKE_ELEVATION = re.compile(r"m?rl.*|z(m|utm|local|mine|grid|.*coord).*|(elev|altitud|cota|nive).*|alt|level|height")

_SPELLINGS = {
    "m": "metre metres meter meters metros",
    "ft": "feet",
    "%": "pct percent perc wt% wt.%",
    "ppm": "mg/kg ug/g \u03bcg/g \u00b5g/g",
    "ppb": "ug/kg \u03bcg/kg \u00b5g/kg",
    "g/t": "gpt gt g/tonne",
    "oz/t": "opt",
}
LENGTH_UNITS, GRADE_UNITS = (
    {spelling: unit for unit in units for spelling in (unit, *_SPELLINGS.get(unit, "").split())}
    for units in (("m", "ft", "cm", "mm", "km"), ("%", "ppm", "ppb", "g/t", "oz/t"))
)
PPM = {"%": 1e4, "ppm": 1.0, "g/t": 1.0, "ppb": 1e-3, "oz/t": GRAMS["oz"] / 0.90718474}
"""One of each unit of grade, in parts per million. An oz/t is a troy ounce in a short ton."""
UNITS = {*LENGTH_UNITS, *GRADE_UNITS, "deg", "degree", "degrees", "°", "t/m3", "masl"}

_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_.-]+([^\s_.-]+)|([%°]))")


def fold(header: str) -> str:
    """Returns the header in lower case, without accents, spaces or punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", header).casefold() if letter.isalnum())


def words_of(header: str) -> list[str]:
    """Splits a header into words, so that `EastUTM_m` gives east, utm and m."""
    return [fold(word) for word in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header))]


def plain_names(headers: list[str]) -> list[str]:
    """Returns the headers folded and without their units. Micromine's `_EAST` beside `EAST` is the block's size."""
    names, given = [fold(split_unit(header)[0]) for header in headers], {header.casefold() for header in headers}
    for position, header in enumerate(headers):
        if header.startswith("_") and header[1:].casefold() in given:
            names[position] = next((f"d{x}" for x in "xyz" if names[position] in ROLES[x][0]), names[position])
    return names


def split_unit(header: str) -> tuple[str, str | None]:
    """Splits a header such as `Cu (%)` or `from_m` into a name and a unit."""
    header = header.strip()
    match = _BRACKETED.fullmatch(header) or _SUFFIXED.fullmatch(header)
    if match and (unit := match[match.lastindex or 0].casefold()) in UNITS:
        return match[1], unit
    return header, None


def grade_unit(spelling: str | None) -> str | None:
    """Returns the usual symbol for any spelling of a grade's unit, or None if it is not known."""
    return GRADE_UNITS.get((spelling or "").casefold())


def is_usual(header: str) -> bool:
    return fold(split_unit(header)[0]) in _EVERY_NAME
