"""A refusal that no form can mend, answered with its page. So a view need not catch it."""

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.utils.deprecation import MiddlewareMixin

from validation.changes import Forbidden, NotFound


class Refusals(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, exception: Exception) -> None:
        if isinstance(exception, Forbidden):
            raise PermissionDenied(str(exception)) from exception
        if isinstance(exception, NotFound):
            raise Http404(str(exception)) from exception
