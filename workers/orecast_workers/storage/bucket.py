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


@cache
def _client(process: int) -> Any:
    """One for each process, because connections must not cross a fork."""
    return boto3.Session().client("s3", config=Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard"}))


class Bucket:
    def __init__(self, url: str) -> None:
        self.url = url.rstrip("/")
        self._bucket, _, self._prefix = f"{self.url}/".removeprefix("s3://").partition("/")

    def write(self, name: str, content: IO[bytes]) -> None:
        with self._calling(name) as client:
            client.upload_fileobj(content, self._bucket, self._prefix + name, Config=_TRANSFER)

    def open(self, name: str) -> IO[bytes]:
        with self._calling(name) as client:
            body = client.get_object(Bucket=self._bucket, Key=self._prefix + name)["Body"]
        return cast(IO[bytes], body)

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
            if isinstance(error, ClientError) and error.response["Error"]["Code"] in ("NoSuchKey", "404"):
                raise FileNotFoundError(f"{self.url}/{name}") from None
            raise OSError(f"{self.url}: {error}") from error
