"""A Redis URL, read once for its two clients.

Left to themselves, Celery's client checks no certificate, and the other refuses Celery's spelling of the options.
"""

import logging
import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

from orecast.errors import InputError
from orecast_workers.logs import log

_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_CHECKS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_REQUIRED, "none": ssl.CERT_NONE}


@dataclass(frozen=True)
class RedisAddress:
    url: str
    """Without its options for TLS."""
    tls: dict[str, Any]
    """Those options as both clients take them. It is empty for redis://."""


def redis_address(url: str) -> RedisAddress:
    place, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
    if url.startswith("rediss://"):
        return RedisAddress(f"{place}?{urlencode(options)}".removesuffix("?"), _checking_certificates(tls))
    if tls:
        raise InputError(f"ORECAST_EXECUTOR: {min(tls)} is for TLS, which redis:// does not use. Write rediss://.")
    return RedisAddress(url, {})


def _checking_certificates(given: dict[str, str]) -> dict[str, Any]:
    for name in _FILES:
        if name in given and not Path(given[name]).is_file():
            raise InputError(f"ORECAST_EXECUTOR: {name} must name a PEM file, and there is no {given[name]} here.")
    check = _CHECKS.get(given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if check is None:
        raise InputError("ORECAST_EXECUTOR: ssl_cert_reqs must be required or none.")
    if check is ssl.CERT_NONE:
        log("ssl_cert_reqs=none lets any machine pose as Redis; prefer ssl_ca_certs", logging.WARNING)
    checks_name = check is ssl.CERT_REQUIRED and given.get("ssl_check_hostname", "").lower() != "false"
    return {**given, "ssl_cert_reqs": check, "ssl_check_hostname": checks_name}
