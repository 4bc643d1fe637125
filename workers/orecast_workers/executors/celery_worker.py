"""Tasks through Celery on Redis: the workers' side."""

import json
import socket
import tempfile
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from billiard.util import get_logger
from celery import signals
from redis import Redis, RedisError

from orecast.files.scratch import scratch_folder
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
from orecast_workers.executors.watching import killing_stopped, own_children, repeating, watching_task
from orecast_workers.messages import death
from orecast_workers.tasks import run_task

_BEAT_EVERY, _BEAT_LASTS = 2.0, 7.0


def work(url: str, slots: int) -> None:
    """Ends on a signal, after the tasks in hand."""
    app, redis = celery_app(url), open_redis(url)

    def run(task: Any, message: str, inbox: str) -> None:
        with suppress(RedisError):
            if redis.zscore(FORGOTTEN, task.request.id):
                return
        with (
            _heartbeat(redis, RUNNING, task.request.id),
            watching_task(partial(_is_wanted, redis, inbox, task.request.id)),
        ):
            _post(redis, inbox, task.request.id, run_task(message))

    def report_death(task_id: str, exception: BaseException, args: list[str], **_: Any) -> None:
        _post(redis, args[1], task_id, death(str(exception)).model_dump_json())

    app.task(run, name=TASK_NAME, bind=True)
    signals.task_failure.connect(report_death, weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    get_logger().propagate = True
    name = f"{uuid4().hex[:8]}@{socket.gethostname()}"
    alone = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
    presence = json.dumps({"name": name, "slots": slots, "code": code_version()})
    temporary = Path(tempfile.gettempdir())
    # Its own client, because a fork may come while the heartbeat's thread holds that client's lock.
    with _heartbeat(open_redis(url), WORKERS, presence), scratch_folder(temporary, "orecast-celery-") as scratch:
        tempfile.tempdir = str(scratch)  # for the files of Celery's pool, which a kill would leave behind
        with killing_stopped(own_children):
            app.Worker(hostname=name, concurrency=slots, quiet=True, **alone).start()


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
