"""Artifact storage."""

import os

import pytest

from orecast import InputError
from orecast_workers.storage import DamagedArtifactError, Storage


@pytest.fixture
def storage(tmp_path):
    return Storage((tmp_path / "a store").as_uri())


def test_a_blob_is_named_by_its_content(storage):
    assert storage.put(b"ore") == storage.put(b"ore") != storage.put(b"waste")
    assert storage.get(storage.put(b"ore")) == b"ore"


def test_a_damaged_blob_is_refused_and_writing_it_again_mends_it(storage, tmp_path):
    digest = storage.put(b"ore")
    next(tmp_path.rglob(digest)).write_bytes(b"or")
    with pytest.raises(DamagedArtifactError, match="checksum"):
        storage.get(digest)
    assert storage.get(storage.put(b"ore")) == b"ore"


def test_a_chunk_exists_only_with_a_sound_manifest(storage, tmp_path):
    assert storage.lookup("abcd") is None
    storage.record("abcd", {"table": "1234"})
    assert storage.lookup("abcd") == {"table": "1234"}
    next(tmp_path.rglob("abcd")).write_text('{"key": "abcd", "blo')
    assert storage.lookup("abcd") is None


def test_a_write_that_fails_leaves_nothing(storage, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        storage.put(b"ore")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_an_unknown_kind_of_store_is_refused():
    with pytest.raises(InputError, match="ftp:// is not offered"):
        Storage("ftp://127.0.0.1/ore")
