"""Storage in an S3-compatible bucket. Credentials and the endpoint come from the usual AWS settings."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import IO, Any, cast

import boto3
from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from orecast_workers.storage.backend import Entry

_TRANSFER = TransferConfig(multipart_threshold=64 << 20, use_threads=False)
_CHECKSUMS = ("request_checksum_calculation", "response_checksum_validation")
"""Many stores refuse the headers that boto3 would send for these. Every blob is checked against its name anyway."""

_PERMISSIONS = (
    "Orecast needs s3:GetObject, s3:PutObject, s3:DeleteObject and s3:AbortMultipartUpload on the objects, and "
    "s3:ListBucket on the bucket, without which S3 also denies access to a file that is merely missing."
)


@cache
def _client(process: int) -> Any:
    """One for each process, because connections must not cross a fork."""
    checksums = {name: os.environ.get(f"AWS_{name.upper()}", "when_required") for name in _CHECKSUMS}
    config = Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard"}, **checksums)
    return boto3.Session().client("s3", config=config)


class Bucket:
    def __init__(self, url: str) -> None:
        self.url = url.rstrip("/")
        self._bucket, _, self._prefix = f"{self.url}/".removeprefix("s3://").partition("/")

    def write(self, name: str, content: IO[bytes], may_be_lost: bool = False) -> None:
        with self._calling(name) as client:
            client.upload_fileobj(content, self._bucket, self._prefix + name, Config=_TRANSFER)

    def open(self, name: str) -> IO[bytes]:
        with self._calling(name) as client:
            body = client.get_object(Bucket=self._bucket, Key=self._prefix + name)["Body"]
        return cast(IO[bytes], _Download(body, f"{self.url}/{name}"))

    def entries(self, prefix: str) -> Iterator[Entry]:
        with self._calling(prefix) as client:
            pages = client.get_paginator("list_objects_v2").paginate(
                Bucket=self._bucket, Prefix=f"{self._prefix}{prefix}/"
            )
            for found in (each for page in pages for each in page.get("Contents", ())):
                yield Entry(found["Key"].removeprefix(self._prefix), found["Size"], found["LastModified"].timestamp())

    def entry(self, name: str) -> Entry:
        with self._calling(name) as client:
            found = client.head_object(Bucket=self._bucket, Key=self._prefix + name)
        return Entry(name, found["ContentLength"], found["LastModified"].timestamp())

    def free_bytes(self) -> float:
        return float("inf")

    def delete(self, name: str) -> None:
        with self._calling(name) as client:
            client.delete_object(Bucket=self._bucket, Key=self._prefix + name)

    @contextmanager
    def _calling(self, name: str) -> Iterator[Any]:
        try:
            yield _client(os.getpid())
        except (ClientError, BotoCoreError, Boto3Error) as error:
            code = error.response["Error"]["Code"] if isinstance(error, ClientError) else None
            if code in ("NoSuchKey", "404"):
                raise FileNotFoundError(f"{self.url}/{name}") from None
            if code in ("AccessDenied", "403"):
                raise PermissionError(f"{self.url}/{name}: access is denied. {_PERMISSIONS} ({error})") from error
            raise OSError(f"{self.url}: {error}") from error


class _Download:
    def __init__(self, body: Any, url: str) -> None:
        self._body, self._url = body, url

    def read(self, size: int | None = None) -> bytes:
        try:
            return cast(bytes, self._body.read(size))
        except Exception as error:
            # Those of botocore and urllib3 are no OSError, and would pass for a fault of the step and not an outage.
            raise OSError(f"{self._url}: the download broke off: {error}") from error

    def close(self) -> None:
        self._body.close()
