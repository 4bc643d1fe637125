"""The usual names of columns."""

import re
import unicodedata

_COORDINATE = (
    "{0} {0}collar collar{0} {0}loc {0}location {0}c {0}coord coord{0} {0}centre {0}center centroid{0} mid{0} {0}pt"
)

# The second group of a role counts only where the table has none of the first.
_NAMES = {
    "hole": (
        "hole holeid bhid dhid holename holeno holenumber drillhole drillholeid borehole boreholeid "
        "sondaje sondeo pozo taladro barreno furo sondage forage trou",
        "id name collar collarid well wellid",
    ),
    "x": (_COORDINATE.format("x") + " east easting este leste est", "e"),
    "y": (_COORDINATE.format("y") + " north northing norte nord", "n"),
    "z": (_COORDINATE.format("z") + " rl elev elevation cota elevacion elevacao altitude", "level height alt"),
    "depth": ("at depth profundidad profundidade profondeur", "distance dist md prof from depthfrom"),
    "azimuth": ("az azi azim azimuth azimut azimute brg bearing", "rumbo trend"),
    "dip": ("dip inclination inclinacion inclinacao inclinaison pendage mergulho buzamiento manteo", "incl plunge"),
    "from": ("from mfrom depthfrom fromdepth sampfrom desde de", "start top debut"),
    "to": ("to mto depthto todepth sampto hasta ate", "end bottom fin a"),
    "dx": ("dx xinc xsize sizex", ""),
    "dy": ("dy yinc ysize sizey", ""),
    "dz": ("dz zinc zsize sizez", ""),
}
ROLES = {role: tuple(frozenset(group.split()) for group in groups) for role, groups in _NAMES.items()}
_EVERY_NAME = frozenset().union(*(group for groups in ROLES.values() for group in groups))

LENGTH_UNITS = dict.fromkeys(("m", "metre", "metres", "meter", "meters", "metros"), "m") | {"ft": "ft", "feet": "ft"}
GRADE_UNITS = {
    "%": "%",
    "pct": "%",
    "percent": "%",
    "ppm": "ppm",
    "ppb": "ppb",
    "g/t": "g/t",
    "gpt": "g/t",
    "gt": "g/t",
}
UNITS = {*LENGTH_UNITS, *GRADE_UNITS, "deg", "degree", "degrees", "°", "oz/t", "opt", "mg/kg", "t/m3"}

_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_.-]+([^\s_.-]+)|([%°]))")


def fold(header: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", header).casefold() if letter.isalnum())


def split_unit(header: str) -> tuple[str, str | None]:
    """`Cu (%)` and `from_m` as a name and a unit."""
    header = header.strip()
    match = _BRACKETED.fullmatch(header) or _SUFFIXED.fullmatch(header)
    if match and (unit := match[match.lastindex or 0].casefold()) in UNITS:
        return match[1], unit
    return header, None


def is_usual(header: str) -> bool:
    return fold(split_unit(header)[0]) in _EVERY_NAME
