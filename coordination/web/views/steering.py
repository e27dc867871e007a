"""What the calculator does to one round or to several at once: calculating, publishing, closing, falling back."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST

from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.web.feedback import attempt_each, back, whole_number
from coordination.web.views.deadlines import MAY_MANAGE
from validation.closing import close_early


def _ticked(request: HttpRequest) -> list[int]:
    return [whole_number(text) for text in request.POST.getlist("round")]


@members_only(*MAY_MANAGE)
@require_POST
def close(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    attempt_each(request, "closed", _ticked(request), lambda pk: close_early(round_id=pk, actor=actor, now=now))
    return back(request)
