"""The sign-in page, and the demo's sign-in by one click."""

from ipaddress import ip_address
from typing import Any

from allauth.account import views
from django.conf import settings
from django.contrib import auth
from django.http import Http404, HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from coordination.accounts.models import Membership
from validation.models import Party

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Via")


def offers_demo_sign_in(request: HttpRequest) -> bool:
    """Only in the demo, and only to a browser on this machine. A proxy's requests come from loopback too."""
    if not settings.TIELINE_DEMO or any(header in request.headers for header in _PROXY_HEADERS):
        return False
    try:
        local = ip_address(request.META.get("REMOTE_ADDR", "")).is_loopback
    except ValueError:
        return False
    return local and split_domain_port(request.get_host())[0] in _LOOPBACK_NAMES


def _people_by_role() -> list[tuple[str, list[Membership]]]:
    members = list(Membership.objects.filter(person__is_active=True).select_related("person", "party"))
    roles = ((str(kind.label), [each for each in members if each.party.kind == kind]) for kind in Party.Kind)
    return [(label, people) for label, people in roles if people]


class SignIn(views.LoginView):
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        roles = _people_by_role() if offers_demo_sign_in(self.request) else []
        return {**super().get_context_data(**kwargs), "demo_roles": roles}


@require_POST
def demo_sign_in(request: HttpRequest, membership_id: int) -> HttpResponse:
    if not offers_demo_sign_in(request):
        raise Http404
    membership = get_object_or_404(Membership, pk=membership_id, person__is_active=True)
    auth.login(request, membership.person, settings.AUTHENTICATION_BACKENDS[0])
    target = request.POST.get("next", "")
    return redirect(target if url_has_allowed_host_and_scheme(target, allowed_hosts=None) else "/")
