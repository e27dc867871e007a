"""Each person's time zone and appearance, in force for the length of a request."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from zoneinfo import ZoneInfo

from django.http import HttpRequest, HttpResponse

from coordination.web.models import Display

_current: ContextVar[Callable[[], Display]] = ContextVar("display", default=Display)


def current_display() -> Display:
    return _current.get()()


def current_zone() -> ZoneInfo:
    """The zone in which the person being served reads times; market time outside a request."""
    return current_display().zone_info


def display_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def respond(request: HttpRequest) -> HttpResponse:
        def stored() -> Display:
            chosen = Display.objects.filter(pk=request.user.pk).first() if request.user.is_authenticated else None
            return chosen or Display()

        # Lazy, so that the API and downloads, which show no local time, do not pay for the query.
        token = _current.set(cache(stored))
        try:
            return get_response(request)
        finally:
            _current.reset(token)

    return respond
