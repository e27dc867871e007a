"""Redis. Nothing here may fail a request: whatever is not sent now, a step submits again."""

import hashlib
import json
import logging
import time
from contextlib import suppress
from functools import cache
from typing import Any

from django.conf import settings
from kombu.exceptions import OperationalError
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from coordination.site.celery import job

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 1
QUEUED_SECONDS = 60
"""For this long a queued call is not queued again. The mark is kept in Redis, so that it is lost with the queue."""
PAUSE_SECONDS = 5
"""After a failure Redis is left alone for this long, so that time-outs cannot add up in one request or step."""

_paused_until = 0.0


def send(queue: str, name: str, arguments: dict[str, Any]) -> None:
    global _paused_until
    if time.monotonic() < _paused_until:
        return
    try:
        if _client().set(_mark(name, arguments), 1, nx=True, ex=QUEUED_SECONDS):
            job.apply_async((name, arguments), queue=queue, retry=False)
    except (RedisError, OperationalError) as error:
        _paused_until = time.monotonic() + PAUSE_SECONDS
        log.warning("Job %s waits, because Redis does not answer (%s)", name, type(error).__name__)


def forget(name: str, arguments: dict[str, Any]) -> None:
    """The call has left the queue, so it may be queued again."""
    with suppress(RedisError):
        _client().delete(_mark(name, arguments))


def answers() -> bool:
    try:
        return bool(_client().ping())
    except RedisError:
        return False


def _mark(name: str, arguments: dict[str, Any]) -> str:
    return "tieline:queued:" + hashlib.sha256(json.dumps([name, arguments], sort_keys=True).encode()).hexdigest()


@cache
def _client() -> Redis:
    return Redis.from_url(
        settings.REDIS_URL,
        socket_timeout=TIMEOUT_SECONDS,
        socket_connect_timeout=TIMEOUT_SECONDS,
        retry=Retry(NoBackoff(), 1),
    )
