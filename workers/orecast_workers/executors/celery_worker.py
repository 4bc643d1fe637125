"""Tasks through Celery on Redis: the workers' side."""

import json
import socket
import tempfile
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import cache, partial
from typing import Any
from uuid import uuid4

from billiard.util import Finalize, get_logger
from celery import Celery, signals
from celery.worker.consumer import Consumer
from redis import Redis, RedisError

from orecast.files.scratch import clear_temporary_folders, temporary_folder
from orecast.versions import code_version
from orecast_workers.executors.celery import (
    FORGOTTEN,
    INBOXES,
    RUNNING,
    SHELF_LIFE,
    TASK_NAME,
    WORKERS,
    celery_app,
    mark,
    open_redis,
)
from orecast_workers.executors.redis_address import redis_address
from orecast_workers.executors.watching import killing_stopped, own_children, repeating, watching_task
from orecast_workers.logs import log_as_json
from orecast_workers.messages import death
from orecast_workers.tasks import run_task

_BEAT_EVERY, _BEAT_LASTS = 2.0, 7.0
_LOOK_EVERY = 0.05
_START_WITHIN = 120
"""Celery kills a new process after 4 s, and one that is no fork may need longer for its imports."""

_until_exit = ExitStack()
"""It is kept here because a fork drops its finalizers, and Python would then remove the folder under the parent."""


def work(url: str, slots: int) -> None:
    """Ends on a signal, after the tasks in hand."""
    address = redis_address(url)
    app = celery_app(address, _WorkerApp)
    app.conf.update(orecast_redis=address, worker_proc_alive_timeout=_START_WITHIN)
    name = f"{uuid4().hex[:8]}@{socket.gethostname()}"
    alone = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
    presence = json.dumps({"name": name, "slots": slots, "code": code_version()})
    _keep_temporary_files_together()
    # Its own client, because a fork may come while the heartbeat's thread holds that client's lock.
    with _heartbeat(open_redis(address), WORKERS, presence), killing_stopped(own_children):
        app.Worker(hostname=name, concurrency=slots, consumer_cls=_Consumer, quiet=True, **alone).start()


def _keep_temporary_files_together() -> None:
    """So that a later start can clear the pool's after a kill. The pool removes its own at exit, which comes first."""
    tempfile.tempdir = str(_until_exit.enter_context(temporary_folder()))
    Finalize(None, _until_exit.close, exitpriority=-1000)


class _WorkerApp(Celery):  # type: ignore[misc]
    """On Windows and macOS a process of the pool is no fork. It makes the app again, from its class and settings."""

    def on_init(self) -> None:
        self.on_after_finalize.connect(lambda **_: self.task(_run, name=TASK_NAME, bind=True, lazy=False), weak=False)
        signals.task_failure.connect(_report_death)
        signals.setup_logging.connect(_set_up_logs)
        signals.worker_process_init.connect(lambda **_: clear_temporary_folders(), weak=False)


class _Consumer(Consumer):  # type: ignore[misc]
    def loop_args(self) -> Any:
        """On Windows there is no event loop, and Celery would look only every 2 s whether a slot is free again."""
        if not self.hub:
            drain = self.connection.drain_events
            self.connection.drain_events = lambda timeout: drain(timeout=_LOOK_EVERY)
        return super().loop_args()


def _set_up_logs(**_: Any) -> None:
    log_as_json()
    get_logger().propagate = True


def _run(task: Any, message: str, inbox: str) -> None:
    redis = _redis_of(task.app)
    with suppress(RedisError):
        if redis.zscore(FORGOTTEN, task.request.id):
            return
    with (
        _heartbeat(redis, RUNNING, task.request.id),
        watching_task(partial(_is_wanted, redis, inbox, task.request.id)),
    ):
        _post(redis, inbox, task.request.id, run_task(message))


def _report_death(sender: Any, task_id: str, exception: BaseException, args: list[str], **_: Any) -> None:
    _post(_redis_of(sender.app), args[1], task_id, death(str(exception)).model_dump_json())


@cache
def _redis_of(app: Celery) -> Redis:
    return open_redis(app.conf.orecast_redis)


def _beat(redis: Redis, members: str, member: str) -> None:
    with suppress(RedisError):
        mark(redis, members, member, _BEAT_LASTS)


def _heartbeat(redis: Redis, members: str, member: str) -> AbstractContextManager[None]:
    _beat(redis, members, member)
    return repeating(partial(_beat, redis, members, member), _BEAT_EVERY)


def _is_wanted(redis: Redis, inbox: str, task_id: str) -> bool:
    """While Redis is away, a task goes on."""
    with suppress(RedisError):
        return not redis.zscore(FORGOTTEN, task_id) and (redis.zscore(INBOXES, inbox) or 0) >= redis.time()[0]
    return True


def _post(redis: Redis, inbox: str, task_id: str, receipt: str) -> None:
    """If Redis is away, the dispatcher misses the heartbeat and sends the task again, which finds its work done."""
    with suppress(RedisError):
        redis.pipeline().rpush(inbox, json.dumps([task_id, receipt])).expire(inbox, SHELF_LIFE).execute()
