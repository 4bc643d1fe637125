"""Blobs named by their SHA-256, and records that tie a step's key to its blobs.

A record is written after its blobs, so a result exists only when it is whole.
"""

import hashlib
import io
import json
import sys
from collections.abc import Iterator
from contextlib import closing
from typing import IO
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from orecast.errors import InputError
from orecast_workers.storage.backend import Backend
from orecast_workers.storage.folder import Folder

BLOBS, CHUNKS, STEPS, JOURNALS, MODELS, OWNERS = "blobs", "chunks", "steps", "journals", "models", "owners"
_PIECE = 1 << 23


class DamagedArtifactError(Exception):
    """A blob that is missing, or is not what its name says."""

    def __init__(self, message: str, digest: str | None = None) -> None:
        super().__init__(message)
        self.digest = digest


class Storage:
    def __init__(self, url: str) -> None:
        self.backend = _backend(url)
        self.url = self.backend.url

    def put(self, content: bytes) -> str:
        """Gives the blob's digest. It writes even if the blob exists, which mends a damaged one."""
        return self.put_file(io.BytesIO(content))

    def put_file(self, file: IO[bytes]) -> str:
        file.seek(0)
        digest: str = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        file.seek(0)
        self.backend.write(_name(BLOBS, digest), file)
        return digest

    def get(self, digest: str) -> bytes:
        return b"".join(self.pieces(digest))

    def verify(self, digest: str) -> None:
        for _ in self.pieces(digest):
            pass

    def pieces(self, digest: str) -> Iterator[bytes]:
        """The last piece comes only after the checksum has passed, so a damaged blob never arrives whole."""
        name, seen, held = _name(BLOBS, digest), hashlib.sha256(), b""
        try:
            file = self.backend.open(name)
        except FileNotFoundError:
            raise DamagedArtifactError(f"{self.url}/{name} is missing.", digest) from None
        with closing(file):
            while piece := file.read(_PIECE):
                if held:
                    yield held
                seen.update(held := piece)
        if seen.hexdigest() != digest:
            raise DamagedArtifactError(f"{self.url}/{name} does not match its checksum.", digest)
        yield held

    def record(self, key: str, digests: dict[str, str], folder: str = CHUNKS) -> None:
        """If a power cut spoils it, `lookup` finds none, and the step is computed again."""
        content = json.dumps({"key": key, "blobs": digests}).encode()
        self.backend.write(_name(folder, key), io.BytesIO(content), may_be_lost=True)

    def lookup(self, key: str, folder: str = CHUNKS) -> dict[str, str] | None:
        """Returns a result's digests by name, if it has a sound record."""
        try:
            with closing(self.backend.open(_name(folder, key))) as file:
                record = json.loads(file.read())
            return dict(record["blobs"]) if record["key"] == key else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def forget(self, key: str, folder: str = CHUNKS) -> None:
        self.backend.delete(_name(folder, key))

    def add_owner(self, database_id: str) -> None:
        """Notes that a database refers to this storage, so that no other frees what it needs."""
        self.backend.write(f"{OWNERS}/{database_id}", io.BytesIO())

    def owners(self) -> set[str]:
        return self._marks(OWNERS)

    def add_model(self, manifest: str) -> None:
        """Notes a published model, so that an older copy of its database cannot take it for garbage."""
        self.backend.write(f"{MODELS}/{manifest}", io.BytesIO())

    def models(self) -> set[str]:
        return self._marks(MODELS)

    def _marks(self, kind: str) -> set[str]:
        names = (entry.name.removeprefix(f"{kind}/") for entry in self.backend.entries(kind))
        return {name for name in names if not name.startswith(".")}


def _backend(url: str) -> Backend:
    if url.startswith("s3://"):
        from orecast_workers.storage.bucket import Bucket

        return Bucket(url)
    if url.startswith("file://"):
        return Folder(_path_of(url))
    if "://" in url:
        raise InputError(f"ORECAST_STORAGE_URL: {url.split(':')[0]}:// is not offered. Give a folder, or s3://BUCKET.")
    return Folder(url)


def _path_of(url: str) -> str:
    """Only Windows reaches another machine's folder by that machine's name."""
    _, host, path, *_ = urlsplit(url)
    if host.lower() in ("", "localhost"):
        return url2pathname(path)
    if sys.platform == "win32":
        return unquote(f"{host}{path}" if host.endswith(":") else f"//{host}{path}")
    raise InputError(
        f"ORECAST_STORAGE_URL: {url} names a folder on the machine {host}. Mount that folder, and give its path. "
        f"For {path or '/'} on this machine, write file://{path or '/'}."
    )


def _name(kind: str, digest: str) -> str:
    return f"{kind}/{digest[:2]}/{digest}"
