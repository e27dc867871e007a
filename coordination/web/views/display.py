"""Choosing a time zone and an appearance."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST

from coordination.web.feedback import back
from coordination.web.models import Display


@login_required
@require_POST
def choose(request: HttpRequest) -> HttpResponse:
    offered = {"zone": dict(Display.ZONES), "theme": dict(Display.THEMES)}
    chosen = {name: request.POST[name] for name, values in offered.items() if request.POST.get(name) in values}
    Display.objects.update_or_create(user_id=request.user.pk, defaults=chosen)
    return back(request)
