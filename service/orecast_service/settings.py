"""Settings, from the environment."""

import os
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from orecast.errors import InputError


@dataclass(frozen=True)
class Settings:
    database_url: str
    storage_url: str

    @classmethod
    def from_environment(cls) -> "Settings":
        if (os.environ.get("ORECAST_EXECUTOR") or "local") != "local":
            raise InputError("ORECAST_EXECUTOR: only local is offered. Set it to local, or unset it.")
        home = Path(os.environ.get("ORECAST_HOME") or user_data_path("orecast")).expanduser().absolute()
        return cls(
            database_url=os.environ.get("ORECAST_DATABASE_URL") or _sqlite_url(home / "orecast.db"),
            storage_url=os.environ.get("ORECAST_STORAGE_URL") or str(home / "storage"),
        )


def _sqlite_url(path: Path) -> str:
    return "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")
