"""What every grid page shares."""

from functools import wraps
from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase

from coordination.accounts.actors import View, actor_of, members_only
from coordination.grid.access import require_part


def grid_page(view: View) -> View:
    @members_only()
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        require_part(actor_of(request))
        return view(request, **kwargs)

    return guarded
