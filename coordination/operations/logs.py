"""Log lines without secrets: JSON for a collector, plain text for a terminal."""

import json
import logging
import os
import re
from datetime import UTC, datetime
from typing import Any

HIDDEN = "[hidden]"

_SECRET_NAME = r"[\w-]{0,40}(?:password|passwd|secret|token|api[_-]?key)[\w-]{0,40}"
_PATTERNS = (
    re.compile(r"(://[^\s/:@]{0,200}:)[^\s/]+(?=@)"),
    re.compile(rf"(\b{_SECRET_NAME}(?:=|['\"]: ?['\"]))[^\s&'\"]+", re.IGNORECASE),
    re.compile(r"(\b(?:Bearer|Basic) )[\w.~+/=-]{12,}"),
)
_SHORTEST_SECRET = 8


def without_secrets(text: str) -> str:
    """Hide passwords in addresses, values named like secrets, and the secrets in this process's environment."""
    for name, value in os.environ.items():
        if len(value) >= _SHORTEST_SECRET and re.fullmatch(_SECRET_NAME, name, re.IGNORECASE):
            text = text.replace(value, HIDDEN)
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{HIDDEN}", text)
    return text


def route_of(request: Any) -> str:
    """The pattern that a request matched. Its path may hold a secret, as an invitation's does."""
    match = getattr(request, "resolver_match", None)
    return f"/{match.route}" if match else "(no route)"


def tell_of_work() -> None:
    """A server logs what it does. A command logs only what goes wrong."""
    logging.getLogger("coordination").setLevel(logging.INFO)


class PlainLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = self.fields(record)
        line = " ".join(str(fields[name]) for name in ("time", "level", "message"))
        return f"{line}\n{fields['exception']}" if "exception" in fields else line

    def fields(self, record: logging.LogRecord) -> dict[str, Any]:
        message = record.getMessage()
        request = getattr(record, "request", None)
        if path := getattr(request, "path", "").rstrip("/"):
            message = message.replace(path, route_of(request).rstrip("/"))
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": without_secrets(message),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            fields["exception"] = without_secrets(self.formatException(record.exc_info))
        return fields


class JsonLines(PlainLines):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(self.fields(record))
