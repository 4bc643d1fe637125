"""What is imported is declared, and what is declared is used."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_LOADED_BY_OTHERS = {"cryptography", "httptools", "psycopg", "tzdata"}


def test_the_dependencies_are_what_is_imported():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    sources = (path for home in ("engine", "workers", "service") for path in (ROOT / home).rglob("*.py"))
    text = "\n".join(path.read_text(encoding="utf-8") for path in sources)
    modules = {
        "".join(each) for each in re.findall(r"^ *(?:from (\w+)[\w.]* import |import (\w+))", text, re.MULTILINE)
    }
    foreign = {name for name in modules - sys.stdlib_module_names if not name.startswith("orecast")}
    owners = packages_distributions()
    imported = {owners[name][0].lower().replace("_", "-") for name in foreign}
    assert imported | _LOADED_BY_OTHERS == {re.match(r"[\w-]+", each)[0] for each in listed}
