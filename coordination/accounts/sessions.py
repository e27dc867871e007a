"""A session: how it begins, how long it lasts, and the second factor that a party may require of it."""

from datetime import timedelta
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import auth, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from coordination import clock
from coordination.accounts.actors import ANONYMOUS, CHOSEN_PARTY, actor_as, actor_of
from coordination.accounts.models import Person
from coordination.api.errors import error_response, is_for_api
from validation.audit.trail import lock_trail, record
from validation.changes import Forbidden

BEGAN, SEEN, SECOND_FACTOR = "began", "seen", "second_factor"
_SEEN_NOTED_EVERY = timedelta(minutes=1)
_FRESH_FOR = timedelta(minutes=5)
_BEFORE_THE_SECOND_FACTOR = {"mfa_activate_totp", "account_reauthenticate", "account_logout", "accounts:act-for"}


@transaction.atomic
def begin_session(request: HttpRequest, person: Person, *, method: str, party: str = "") -> None:
    """Every way of signing in ends here, after the second factor if the person has one."""
    lock_trail()
    request.session.clear_expired()
    auth.login(request, person, settings.AUTHENTICATION_BACKENDS[0])
    actor, second_factor = actor_as(person, party=party), is_mfa_enabled(person)
    # Sessions run on the machine's time, as Django's expiry of them does, not on the replaceable clock.
    instant = timezone.now().timestamp()
    request.session.update({BEGAN: instant, SEEN: instant, SECOND_FACTOR: second_factor, CHOSEN_PARTY: actor.code})
    data = {"username": person.username, "method": method, "second_factor": second_factor}
    record("person.signed_in", actor=actor, at=clock.now(), data=data)


def is_fresh(request: HttpRequest) -> bool:
    return bool(timezone.now().timestamp() - request.session.get(BEGAN, 0) < _FRESH_FOR.total_seconds())


def record_refused_sign_in(person: Person | None, cause: str) -> None:
    """What was typed for an unknown name is left out: it is often a password."""
    data = {"username": person.username if person else "", "cause": cause}
    record("person.sign_in_refused", actor=ANONYMOUS, at=clock.now(), data=data)


class SessionGuard(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        session = request.session
        if BEGAN not in session:
            return
        instant = timezone.now().timestamp()
        age, idle = (timedelta(seconds=instant - session[key]) for key in (BEGAN, SEEN))
        if age >= settings.TIELINE_SESSION_TIME or idle >= settings.TIELINE_IDLE_TIME:
            auth.logout(request)
            messages.info(request, "Your session has timed out. Sign in again to go on.")
        elif idle >= _SEEN_NOTED_EVERY and not is_a_poll(request):
            session[SEEN] = instant

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        if not request.user.is_authenticated or request.session.get(SECOND_FACTOR):
            return None
        party, route = actor_of(request).party, request.resolver_match
        if not (party and party.requires_second_factor) or (route and route.view_name in _BEFORE_THE_SECOND_FACTOR):
            return None
        if is_for_api(request) or is_a_poll(request):
            return error_response(Forbidden(f"{party.name} requires a second factor. Set it up under Your account."))
        return redirect("mfa_activate_totp")


def is_a_poll(request: HttpRequest) -> bool:
    """A page that refreshes itself is no sign that anybody sits in front of it."""
    return request.method == "GET" and "HX-Request" in request.headers
