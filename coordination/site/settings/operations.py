"""The database, the broker and the logs."""

from typing import Any

from coordination.site.settings.environment import TIELINE_DEMO, TIELINE_HOME, env

REDIS_URL = "" if TIELINE_DEMO else env.str("REDIS_URL", default="")

_EMBEDDED_DATABASE = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": TIELINE_HOME / "tieline.sqlite3",
    "OPTIONS": {
        # FULL, because a receipt promises that its entry survives a power cut.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
    },
}
DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url() if env.str("DATABASE_URL", default="") and not TIELINE_DEMO else _EMBEDDED_DATABASE
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TIELINE_JOBS_INLINE = False

CELERY_BROKER_URL = REDIS_URL
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 5, "socket_connect_timeout": 2}
CELERY_TASK_DEFAULT_QUEUE = "schedule"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
