"""Where compiled code is kept between runs."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_root() -> Path:
    return Path(os.environ.get("ORECAST_CACHE") or user_cache_path("orecast"))
