"""Signing in: by password, through a provider, or in the demo by one click."""

from typing import Any
from urllib.parse import urlsplit

from allauth.account import views
from allauth.core import ratelimit
from allauth.mfa.base.views import AuthenticateView
from allauth.socialaccount.providers.openid_connect import views as openid
from cryptography.fernet import InvalidToken
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import PasswordResetConfirmView
from django.http import Http404, HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from coordination.accounts.adapters import PROVIDER_FAILED
from coordination.accounts.defences import POLICY_HEADER, content_security_policy
from coordination.accounts.forms import ChoosePasswordForm, ForgottenPasswordForm, SignInForm
from coordination.accounts.invitations import invite, site_of
from coordination.accounts.models import Membership, Person
from coordination.accounts.sessions import begin_session, record_refused_sign_in
from coordination.loopback import is_loopback
from coordination.web.feedback import posted
from validation.models import Party

_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Via")
_SECRET_CHANGED = (
    "Your second factor cannot be read, because the server's secret key has changed. "
    "Ask an administrator to remove the factor, or to bring the key back."
)


def offers_demo_sign_in(request: HttpRequest) -> bool:
    """Only in the demo, and only to a browser on this machine. A proxy's requests come from loopback too."""
    if not settings.TIELINE_DEMO or any(header in request.headers for header in _PROXY_HEADERS):
        return False
    local = is_loopback(request.META.get("REMOTE_ADDR", ""))
    return local and split_domain_port(request.get_host())[0] in settings.TIELINE_LOOPBACK_NAMES


def _people_by_role() -> list[tuple[str, list[Membership]]]:
    members = list(Membership.objects.filter(person__is_active=True).select_related("person", "party"))
    roles = ((str(kind.label), [each for each in members if each.party.kind == kind]) for kind in Party.Kind)
    return [(label, people) for label, people in roles if people]


def _providers() -> list[dict[str, Any]]:
    return list(settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"])


class SignIn(views.LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        roles = _people_by_role() if offers_demo_sign_in(self.request) else []
        providers = [(each["provider_id"], each["name"]) for each in _providers()]
        return {**super().get_context_data(**kwargs), "demo_roles": roles, "providers": providers}

    def render_to_response(self, context: dict[str, Any], **kwargs: Any) -> HttpResponse:
        # A browser holds a form's redirects to the policy too, and a provider may pass the person on to any other.
        schemes = {urlsplit(each["settings"]["server_url"]).scheme + ":" for each in _providers()}
        response: HttpResponse = super().render_to_response(context, **kwargs)
        response[POLICY_HEADER] = content_security_policy(*sorted(schemes))
        return response


class SecondFactor(AuthenticateView):
    template_name = "accounts/second_factor.html"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "code" not in request.POST:
            return redirect(".")
        try:
            response: HttpResponse = super().post(request, *args, **kwargs)
        except InvalidToken:
            messages.error(request, _SECRET_CHANGED)
            return redirect("account_login")
        return response

    def form_invalid(self, form: Any) -> HttpResponse:
        if form.has_error("code", "incorrect_code"):
            record_refused_sign_in(form.user, "wrong second factor")
        response: HttpResponse = super().form_invalid(form)
        return response


@require_POST
def to_provider(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        response: HttpResponse = openid.login(request, provider_id)
    except OSError:
        messages.error(request, PROVIDER_FAILED)
        return redirect("account_login")
    return response


def forgotten_password(request: HttpRequest) -> HttpResponse:
    form = ForgottenPasswordForm(posted(request))
    if not form.is_valid():
        return render(request, "accounts/forgotten_password.html", {"form": form})
    email = form.cleaned_data["email"].lower()
    if not ratelimit.consume(request, action="reset_password", key=email):
        return render(request, "429.html", status=429)
    if person := Person.objects.filter(email=email, is_active=True, memberships__isnull=False).first():
        invite(person, site_of(request))
    messages.success(request, "If that is a member's address, a link to choose a password is on its way there.")
    return redirect("account_login")


class ChoosePassword(PasswordResetConfirmView):
    template_name = "accounts/choose_password.html"
    form_class = ChoosePasswordForm
    success_url = reverse_lazy("account_login")

    def get_user(self, uidb64: str) -> Any:
        person = super().get_user(uidb64)
        return person if person and person.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, f"Your password is set. Sign in as {form.user.username}.")
        return super().form_valid(form)


@require_POST
def demo_sign_in(request: HttpRequest, membership_id: int) -> HttpResponse:
    if not offers_demo_sign_in(request):
        raise Http404
    membership = get_object_or_404(Membership, pk=membership_id, person__is_active=True)
    begin_session(request, membership.person, method="demo", party=membership.party_id)
    target = request.POST.get("next", "")
    return redirect(target if url_has_allowed_host_and_scheme(target, allowed_hosts=None) else "/")
