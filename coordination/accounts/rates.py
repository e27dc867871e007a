"""How often a caller may repeat a request.

Each caller has an allowance for each operation, so a script that runs away holds up nothing but itself. Each web
process counts in its own memory, which needs neither the database nor Redis.
"""

import threading
import time
from collections import OrderedDict
from collections.abc import Hashable

from allauth.account.adapter import get_adapter
from django.contrib.auth import SESSION_KEY
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.http import HttpRequest

from coordination.accounts.sessions import is_a_poll
from coordination.api.errors import is_for_api

AT_ONCE = 1200
EACH_SECOND = 10
"""The busiest page is the editor, which asks for at most 9 previews a second."""
MAX_REMEMBERED = 10_000


class Allowances:
    """Token buckets. Beyond `MAX_REMEMBERED`, the one that has been idle the longest is forgotten."""

    def __init__(self) -> None:
        self._left: OrderedDict[int, tuple[float, float]] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, key: Hashable) -> bool:
        """Whether the allowance had a request left. A refused one costs nothing."""
        name = hash(key)  # small whatever was sent, and no secret is kept
        with self._lock:
            now = time.monotonic()
            left, then = self._left.pop(name, (AT_ONCE, now))
            left = min(AT_ONCE, left + (now - then) * EACH_SECOND)
            self._left[name] = (left - 1 if left >= 1 else left), now
            if len(self._left) > MAX_REMEMBERED:
                self._left.popitem(last=False)
        return left >= 1


def allowance_key(request: HttpRequest, route: str) -> Hashable:
    """Polls count apart: a page whose session has ended polls the sign-in page, from the control room's address."""
    return _caller(request), request.method, route, is_a_poll(request)


def _caller(request: HttpRequest) -> tuple[str, str | None]:
    if is_for_api(request) and "Authorization" in request.headers:
        return "token", request.headers["Authorization"]
    if SESSION_KEY in request.session:
        return "session", request.session.session_key
    try:
        return "address", get_adapter(request).get_client_ip(request)
    except (ImproperlyConfigured, PermissionDenied):  # X-Forwarded-For is not as TIELINE_PROXIES says
        return "address", request.META.get("REMOTE_ADDR")
