"""Tasks through Celery on Redis: the dispatcher's side, and the names that it shares with the workers.

Celery reads a lost task as pending for ever, so heartbeats and receipts go through Redis keys of our own.
"""

import json
import logging
import os
import time
from contextlib import suppress
from uuid import uuid4

from celery import Celery
from kombu.exceptions import KombuError
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from orecast.versions import code_version
from orecast_workers.executors.interface import Sighting, Worker
from orecast_workers.executors.redis_address import RedisAddress, redis_address
from orecast_workers.logs import log
from orecast_workers.messages import Receipt, Task, parse_receipt

TASK_NAME = "orecast.run"
WORKERS, RUNNING, FORGOTTEN, INBOXES = "orecast:workers", "orecast:running", "orecast:forgotten", "orecast:inboxes"
"""Sorted sets, whose scores are the times on Redis's clock at which the members lapse."""

SHELF_LIFE = 3600
"""Seconds after which a task that nobody has started is thrown away, and its receipt too."""

_OF_OTHER_PROGRAMS = ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL", "CELERY_RESULT_BACKEND")
"""Celery puts these before an app's own settings, which would send the tasks to another program's broker."""

_PATIENCE = 5
_INBOX_LASTS = 40
"""Seconds after a dispatcher's last look. Its tasks are then ended, since nobody is left who could cancel them."""


def queue_name() -> str:
    """A worker with other code listens to another queue."""
    return f"orecast-{code_version()}"


def celery_app(address: RedisAddress, kind: type[Celery] = Celery) -> Celery:
    for name in _OF_OTHER_PROGRAMS:
        os.environ.pop(name, None)
    app = kind("orecast", broker=address.url, set_as_current=False)
    app.conf.update(
        broker_use_ssl=address.tls,
        task_default_queue=queue_name(),
        accept_content=["json"],
        task_ignore_result=True,
        task_acks_late=True,
        task_reject_on_worker_lost=False,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_lost_wait=2,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        # The dispatcher sends a lost task again, so Redis need not record which are taken. If it did, a task that
        # ended while Redis was away could not be struck off, and would keep its worker's slot for good.
        broker_transport_options={
            "ack_emulation": False,
            "socket_timeout": _PATIENCE,
            "socket_connect_timeout": _PATIENCE,
        },
    )
    return app


def open_redis(address: RedisAddress) -> Redis:
    timeouts = {"socket_timeout": _PATIENCE, "socket_connect_timeout": _PATIENCE}
    return Redis.from_url(address.url, decode_responses=True, retry=Retry(NoBackoff(), 1), **timeouts, **address.tls)


def mark(redis: Redis, members: str, member: str, seconds: float) -> None:
    now = redis.time()[0]
    redis.pipeline().zadd(members, {member: now + seconds}).zremrangebyscore(members, 0, now - 1).execute()


class CeleryExecutor:
    def __init__(self, url: str) -> None:
        address = redis_address(url)
        self._app, self._redis = celery_app(address), open_redis(address)
        self._connection = self._app.connection_for_write(transport_options={"max_retries": 0})
        self._inbox, self._was_reachable = f"orecast:receipts:{uuid4().hex}", True

    def look(self) -> Sighting:
        try:
            now, together = self._redis.time()[0], self._redis.pipeline()
            together.zrangebyscore(WORKERS, now, "+inf").zrangebyscore(RUNNING, now, "+inf")
            together.lrange(queue_name(), 0, -1).zremrangebyscore(INBOXES, 0, now - 1)
            workers, running, queued, *_ = together.zadd(INBOXES, {self._inbox: now + _INBOX_LASTS}).execute()
        except RedisError as error:
            if self._was_reachable:
                log("Redis cannot be reached", logging.WARNING, reason=str(error))
            self._was_reachable = False
            return Sighting(is_reachable=False)
        self._was_reachable = True
        seen = (Worker(w["name"], w["slots"] * (w["code"] == code_version())) for w in map(json.loads, workers))
        waiting = (json.loads(message)["headers"]["id"] for message in queued)
        return Sighting(tuple(seen), frozenset([*running, *waiting]))

    def submit(self, task_id: str, task: Task) -> None:
        """A task that cannot be sent has no heartbeat, and so is sent again."""
        arguments = (task.model_dump_json(), self._inbox)
        try:
            self._app.send_task(TASK_NAME, arguments, task_id=task_id, expires=SHELF_LIFE, connection=self._connection)
        except (KombuError, RedisError, OSError):
            self._connection.collect()

    def receipts(self, timeout: float) -> list[tuple[str, Receipt]]:
        found = []
        try:
            if timeout > 0.001 and (first := self._redis.blpop([self._inbox], timeout)):
                found.append(first[1])
            found += self._redis.lpop(self._inbox, 10_000) or []
        except RedisError:
            time.sleep(timeout)
        return [(task_id, parse_receipt(receipt)) for task_id, receipt in map(json.loads, found)]

    def forget(self, task_id: str) -> None:
        with suppress(RedisError):
            mark(self._redis, FORGOTTEN, task_id, SHELF_LIFE)

    def close(self) -> None:
        self._connection.collect()
        self._app.close()
        self._redis.close()
