"""Artifact storage."""

import io
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import psutil
import pytest

from orecast import InputError
from orecast_workers.messages import Cause
from orecast_workers.storage import artifacts, bucket, folder
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage
from orecast_workers.tasks import _diagnose
from tests.servers import LOOPBACK, s3_settings


@pytest.fixture
def use_s3(monkeypatch):
    """A process keeps its client, and with it the first server that it was given."""

    def use(settings):
        for name, value in settings.items():
            monkeypatch.setenv(name, value)
        bucket._client.cache_clear()

    yield use
    bucket._client.cache_clear()


@pytest.fixture(params=["folder", *(pytest.param(name, marks=pytest.mark.slow) for name in ("s3", "seaweedfs"))])
def storage(request, tmp_path, use_s3):
    if request.param == "folder":
        return Storage((tmp_path / "a store").as_uri())
    use_s3((server := request.getfixturevalue(request.param)).settings)
    return Storage(server.new_bucket())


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


@pytest.mark.slow
@pytest.mark.parametrize("storage", ["seaweedfs"], indirect=True)
def test_no_request_to_s3_has_a_checksum_header(storage, monkeypatch):
    monkeypatch.setattr(bucket._TRANSFER, "multipart_threshold", 1 << 20)
    sent = []
    bucket._client(os.getpid()).meta.events.register("before-send", lambda request, **_: sent.append(request))
    for content in (b"ore", bytes(range(256)) * 40_000):
        assert storage.get(storage.put(content)) == content
    assert any("partNumber=2" in each.url for each in sent)
    assert not [name for each in sent for name in each.headers if "checksum" in name.lower()]


@pytest.mark.slow
@pytest.mark.parametrize("storage", ["seaweedfs"], indirect=True)
def test_a_key_that_may_not_write_is_told_the_permissions_and_that_is_no_outage(storage, seaweedfs, use_s3):
    digest = storage.put(b"ore")
    use_s3(s3_settings(seaweedfs.port, "reader"))
    assert storage.get(digest) == b"ore"
    for refused in (lambda: storage.put(b"waste"), lambda: storage.forget("abcd")):
        with pytest.raises(PermissionError, match=r"s3:PutObject, s3:DeleteObject.*s3:ListBucket") as caught:
            refused()
        assert _diagnose(caught.value)[0] is Cause.ACCIDENT


@pytest.mark.slow
def test_the_s3_server_listens_only_on_loopback(seaweedfs):
    connections = psutil.Process(seaweedfs.process.pid).net_connections()
    assert {each.laddr.ip for each in connections if each.status == "LISTEN"} == {LOOPBACK}


def test_a_download_that_is_cut_off_is_an_outage_and_neither_damage_nor_a_missing_result(use_s3):
    class Cutting(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 13\r\nConnection: close\r\n\r\nore")

    with HTTPServer((LOOPBACK, 0), Cutting) as server:
        use_s3(s3_settings(server.server_port))
        for read in (Storage.get, Storage.lookup):
            threading.Thread(target=server.handle_request, daemon=True).start()
            with pytest.raises(OSError, match="broke off") as caught:
                read(Storage("s3://bucket"), "0" * 64)
            assert _diagnose(caught.value)[0] is Cause.OUTAGE


def test_a_folder_on_another_machine_is_not_taken_for_one_on_this():
    assert Storage("file://localhost/data/a%20store").url == Storage("file:///data/a%20store").url == "/data/a store"
    with pytest.raises(InputError, match=r"on the machine nas.*write file:///data/store"):
        Storage("file://nas/data/store")


def test_windows_reads_a_host_as_a_share_or_a_drive(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        found = [artifacts._path_of(url) for url in ("file://nas/data/a%20store", "file://D:/store")]
    assert found == ["//nas/data/a store", "D:/store"]


@pytest.fixture
def open_elsewhere(monkeypatch):
    """As on Windows, files can be neither replaced nor deleted while they are open: here, for so many more tries."""
    tries, replace, unlink = {}, Path.replace, Path.unlink

    def refuse_if_open(path):
        if tries.get(path):
            tries[path] -= 1
            raise PermissionError(13, "Access is denied", str(path))
        return path

    monkeypatch.setattr(Path, "replace", lambda source, target: replace(source, refuse_if_open(target)))
    monkeypatch.setattr(Path, "unlink", lambda path, **options: unlink(refuse_if_open(path), **options))
    monkeypatch.setattr(folder, "_PAUSES", (0, 0, 0))
    return tries


def test_a_blob_that_is_open_can_be_written_again_and_counts_as_new(tmp_path, open_elsewhere):
    (storage := Storage(str(tmp_path))).put(b"ore")
    [blob] = tmp_path.glob("blobs/*/*")
    os.utime(blob, (0, 0))
    open_elsewhere[blob] = 1000
    assert storage.get(storage.put(b"ore")) == b"ore"
    assert blob.stat().st_mtime > 0 and [*blob.parent.iterdir()] == [blob]


def test_an_open_file_with_other_contents_is_waited_for_and_never_taken_as_written(tmp_path, open_elsewhere):
    (storage := Storage(str(tmp_path))).record("abcd", {"table": "1"})
    [record] = tmp_path.glob("chunks/*/*")
    open_elsewhere[record] = 1000
    with pytest.raises(PermissionError):
        storage.record("abcd", {"table": "2"})
    open_elsewhere[record] = 2
    storage.record("abcd", {"table": "3"})
    assert storage.lookup("abcd") == {"table": "3"}
    open_elsewhere[record] = 2
    storage.forget("abcd")
    assert not [*record.parent.iterdir()]
