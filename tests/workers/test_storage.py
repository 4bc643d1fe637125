"""Artifact storage."""

import io

import pytest

from orecast import InputError
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage


@pytest.fixture
def storage(storage_url):
    return Storage(storage_url)


def overwrite(storage, kind, content):
    [entry] = storage.backend.entries(kind)
    storage.backend.write(entry.name, io.BytesIO(content))


def test_a_blob_is_named_by_its_content(storage):
    assert storage.put(b"ore") == storage.put(b"ore") != storage.put(b"waste")
    assert storage.get(storage.put(b"ore")) == b"ore"


def test_a_damaged_blob_is_refused_and_writing_it_again_mends_it(storage):
    digest = storage.put(b"ore")
    overwrite(storage, "blobs", b"or")
    with pytest.raises(DamagedArtifactError, match="checksum"):
        storage.get(digest)
    assert storage.get(storage.put(b"ore")) == b"ore"


def test_a_chunk_exists_only_with_a_sound_manifest(storage):
    assert storage.lookup("abcd") is None
    storage.record("abcd", {"table": "1234"})
    assert storage.lookup("abcd") == {"table": "1234"}
    overwrite(storage, "chunks", b'{"key": "abcd", "blo')
    assert storage.lookup("abcd") is None


def test_a_missing_blob_is_damage(storage):
    with pytest.raises(DamagedArtifactError, match="missing"):
        storage.get("0" * 64)


def test_a_large_blob_streams_and_never_arrives_whole_if_damaged(storage):
    content = bytes(range(256)) * 80_000
    digest, received = storage.put_file(io.BytesIO(content)), []
    assert b"".join(storage.pieces(digest)) == content
    overwrite(storage, "blobs", b"x" + content[1:])
    with pytest.raises(DamagedArtifactError):
        for piece in storage.pieces(digest):
            received.append(piece)
    assert 0 < len(b"".join(received)) < len(content)


def test_a_write_that_fails_leaves_nothing(storage):
    class Failing(io.BytesIO):
        def read(self, size=-1):
            if self.tell():
                raise OSError("cut short")
            return super().read(3)

    with pytest.raises(OSError, match="cut short"):
        storage.backend.write("blobs/ab/abcd", Failing(b"ore and waste"))
    assert not list(storage.backend.entries("blobs"))


def test_forgetting_a_chunk_twice_is_no_error(storage):
    storage.record("abcd", {})
    storage.forget("abcd")
    storage.forget("abcd")
    assert storage.lookup("abcd") is None


def test_a_missing_bucket_is_not_taken_for_a_missing_chunk(s3):
    with pytest.raises(OSError, match="NoSuchBucket"):
        Storage("s3://never-made").lookup("abcd")


def test_an_unknown_kind_of_store_is_refused():
    with pytest.raises(InputError, match="ftp:// is not offered"):
        Storage("ftp://127.0.0.1/ore")
