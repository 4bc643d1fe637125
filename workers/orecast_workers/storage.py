"""Artifact storage: blobs named by their SHA-256, and manifests that tie a chunk's key to its blobs.

A manifest is written after its blobs, so a chunk exists only when it is whole.
"""

import hashlib
import json
import os
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname
from uuid import uuid4

from orecast.errors import InputError


class DamagedArtifactError(Exception):
    """A blob that is missing, or is not what its name says."""


class Storage:
    def __init__(self, url: str) -> None:
        if url.startswith("file://"):
            url = url2pathname(urlsplit(url).path)
        elif "://" in url:
            raise InputError(f"ORECAST_STORAGE_URL: {url.split(':')[0]}:// is not offered. Give the path of a folder.")
        self._root = Path(url).expanduser().absolute()
        self.url = str(self._root)

    def put(self, content: bytes) -> str:
        """Gives the blob's digest. It writes even if the blob exists, which mends a damaged one."""
        digest = hashlib.sha256(content).hexdigest()
        _write_atomically(self._path("blobs", digest), content)
        return digest

    def get(self, digest: str) -> bytes:
        path = self._path("blobs", digest)
        try:
            content = path.read_bytes()
        except FileNotFoundError:
            raise DamagedArtifactError(f"{path} is missing.") from None
        if hashlib.sha256(content).hexdigest() != digest:
            raise DamagedArtifactError(f"{path} does not match its checksum.")
        return content

    def record(self, key: str, digests: dict[str, str]) -> None:
        _write_atomically(self._path("chunks", key), json.dumps({"key": key, "blobs": digests}).encode())

    def lookup(self, key: str) -> dict[str, str] | None:
        """A chunk's digests by name, if it has a sound manifest."""
        try:
            manifest = json.loads(self._path("chunks", key).read_bytes())
            return dict(manifest["blobs"]) if manifest["key"] == key else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def forget(self, key: str) -> None:
        self._path("chunks", key).unlink(missing_ok=True)

    def _path(self, kind: str, name: str) -> Path:
        return self._root / kind / name[:2] / name


def _write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
