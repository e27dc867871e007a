"""How allauth is fitted to Tieline: nobody signs up, and the trail hears of every sign-in and refusal."""

import base64
from typing import Any, NoReturn

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.authentication import get_authentication_records
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.utils import is_mfa_enabled
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from cryptography.fernet import Fernet
from django.contrib import messages
from django.core.cache import cache
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.crypto import salted_hmac

from coordination import clock
from coordination.accounts.actors import actor_as, person_of
from coordination.accounts.models import Person
from coordination.accounts.people import find_person
from coordination.accounts.sessions import begin_session, is_fresh, record_refused_sign_in
from validation.audit.trail import record

_WRONG = "The name or the password is wrong."
PROVIDER_FAILED = "Signing in through your organisation did not work. Try again, or use your password."


def _typed_name(credentials: dict[str, Any]) -> str:
    return str(credentials.get("email") or credentials.get("username") or "")


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "username_password_mismatch": _WRONG,
        "email_password_mismatch": _WRONG,
        "too_many_login_attempts": "Too many attempts have failed. Wait five minutes, and try again.",
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def add_message(self, *args: object, **kwargs: object) -> None:
        """The page that follows says enough."""

    def login(self, request: HttpRequest, user: Person) -> None:
        steps = get_authentication_records(request, user)
        provider = [step for step in steps if step["method"] != "mfa"][-1].get("provider")
        begin_session(request, user, method=f"oidc:{provider}" if provider else "password")

    def is_reauthentication_required(self, *, app: str) -> bool:
        """Not of somebody who has just signed in, nor of somebody who has only a provider to prove it with."""
        person = person_of(self.request)
        can_prove = person.has_usable_password() or is_mfa_enabled(person)
        return can_prove and not is_fresh(self.request) and super().is_reauthentication_required(app=app)

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        record_refused_sign_in(find_person(_typed_name(credentials)), "wrong name or password")

    def respond_user_inactive(self, request: HttpRequest, user: Person) -> HttpResponse:
        record_refused_sign_in(user, "disabled")
        messages.error(request, "This account is disabled. Ask an administrator.")
        return redirect("account_login")

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """One count for a person. allauth's own key differs with the Host header and the spelling of the name."""
        person = find_person(_typed_name(credentials))
        return f"person:{person.pk}" if person else f"name:{_typed_name(credentials).lower()}"


class SecondFactorAdapter(DefaultMFAAdapter):
    """Keeps the authenticators' secrets encrypted, so that a copy of the database does not give them away."""

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return _cipher().decrypt(encrypted_text).decode()


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("tieline.second-factor", "", algorithm="sha256").digest()))


class ProviderAdapter(DefaultSocialAccountAdapter):
    """A provider says who somebody is. It gives no membership, and speaks only for its own e-mail domains."""

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        if sociallogin.state.get("process", "login") != "login":
            _turn_away(request, None, "not a sign-in")
        if sociallogin.is_existing:
            return
        account = sociallogin.account
        person = _person_vouched_for(sociallogin)
        if person is None or not person.is_active or not person.memberships.exists():
            _turn_away(request, person, f"{account.provider} named no member")
        if SocialAccount.objects.filter(user=person, provider=account.provider).exists():
            _turn_away(request, person, f"{account.provider} named the address of another of its accounts")
        with transaction.atomic():
            data = {"username": person.username, "provider": account.provider}
            record("person.provider_linked", actor=actor_as(person), at=clock.now(), data=data)
            account.user = sociallogin.user = person
            account.save()

    def on_authentication_error(
        self, request: HttpRequest, provider: Any, exception: Any = None, **more: Any
    ) -> NoReturn:
        # Anybody can cause this at will, and the trail is for ever: so it is noted once a minute at most.
        if exception and cache.add(f"refused-answer:{provider.sub_id}", True, timeout=60):
            record_refused_sign_in(None, f"the answer of {provider.sub_id} was not accepted")
        messages.error(request, PROVIDER_FAILED)
        raise ImmediateHttpResponse(redirect("account_login"))


def _person_vouched_for(sociallogin: SocialLogin) -> Person | None:
    options = sociallogin.provider.app.settings
    for address in sociallogin.email_addresses:
        if (address.verified or options["trust_email"]) and address.email.lower().split("@")[-1] in options["domains"]:
            return Person.objects.filter(email=address.email.lower()).first()
    return None


def _turn_away(request: HttpRequest, person: Person | None, cause: str) -> NoReturn:
    record_refused_sign_in(person, cause)
    messages.error(request, "Your organisation's account is not that of anybody in Tieline. Ask an administrator.")
    raise ImmediateHttpResponse(redirect("account_login"))
