"""What every grid page shares."""

from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase

from coordination.accounts.actors import View, actor_of, members_only
from coordination.grid.access import require_part
from validation.changes import Forbidden, NotFound


def grid_page(view: View) -> View:
    @members_only()
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            require_part(actor_of(request))
            return view(request, **kwargs)
        except Forbidden as error:
            raise PermissionDenied(str(error)) from None
        except NotFound as error:
            raise Http404(str(error)) from None

    return guarded
