"""The database, the broker and the logs."""

import sys
from typing import Any

from calculations.errors import InputError
from coordination.site.settings.environment import TIELINE_DEMO, TIELINE_HOME, env


def _address(variable: str, schemes: tuple[str, ...], example: str) -> str:
    """The demo is always embedded, so that it cannot reach a real database. The message quotes no password."""
    url: str = "" if TIELINE_DEMO else env.str(variable, default="").strip()
    if url and url.partition("://")[0] not in schemes:
        raise InputError(f"it must look like {example}, or be unset.", place=variable)
    return url


def _database(url: str) -> dict[str, Any]:
    if not url:
        options = {
            # FULL, because a receipt promises that its entry survives a power cut.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
        }
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": TIELINE_HOME / "tieline.sqlite3", "OPTIONS": options}
    try:
        database: dict[str, Any] = env.db_url_config(url)
    except ValueError:
        raise InputError("it cannot be read. Percent-encode signs in the password.", place="DATABASE_URL") from None
    return database | {"OPTIONS": {"connect_timeout": 5} | database.get("OPTIONS", {}), "CONN_HEALTH_CHECKS": True}


_DATABASE_URL = _address("DATABASE_URL", ("postgres", "postgresql"), "postgres://USER:PASSWORD@HOST/DATABASE")
DATABASES: dict[str, dict[str, Any]] = {"default": {"CONN_MAX_AGE": 600} | _database(_DATABASE_URL)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Workers are other processes, perhaps on other machines, so Redis is used only together with PostgreSQL.
REDIS_URL = _address("REDIS_URL", ("redis", "rediss"), "redis://HOST:6379/0") if _DATABASE_URL else ""
TIELINE_JOBS_INLINE = False

CELERY_BROKER_URL = REDIS_URL
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 5, "socket_connect_timeout": 2}
CELERY_TASK_DEFAULT_QUEUE = "schedule"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

TIELINE_METRICS_TOKEN = env.str("TIELINE_METRICS_TOKEN", default="")

_JSON_LOGS = not (TIELINE_DEMO or (sys.stderr and sys.stderr.isatty()))
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"lines": {"()": f"coordination.operations.logs.{'JsonLines' if _JSON_LOGS else 'PlainLines'}"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    # Django warns of each refused request with its path, which may hold a secret. The request log has them by route.
    "loggers": {"django": {"handlers": [], "level": "WARNING"}, "django.request": {"level": "ERROR"}},
}
