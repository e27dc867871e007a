"""From a request to the actor that the rules know."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from coordination import clock
from coordination.accounts.models import Membership, Person
from validation.actors import Actor
from validation.changes import Forbidden, record_refusal

View = Callable[..., HttpResponseBase]

ANONYMOUS = Actor("Anonymous")
CHOSEN_PARTY = "party"
"""The session's key for the party that a person with several memberships acts for."""


def actor_for(membership: Membership) -> Actor:
    return Actor(str(membership.person), membership.party, membership.person_id)


def actor_as(person: Person, memberships: list[Membership] | None = None, party: str = "") -> Actor:
    """A person acting for `party` if they are its member, and otherwise for their first."""
    own = list(person.memberships.select_related("party")) if memberships is None else memberships
    chosen = [each for each in own if each.party_id == party] or own
    return actor_for(chosen[0]) if chosen else Actor(str(person), None, person.pk)


def memberships_of(request: HttpRequest) -> list[Membership]:
    if "memberships" not in vars(request):
        person = getattr(request, "user", None)
        found = list(person.memberships.select_related("party")) if isinstance(person, Person) else []
        vars(request)["memberships"] = found
    memberships: list[Membership] = vars(request)["memberships"]
    return memberships


def actor_of(request: HttpRequest) -> Actor:
    """The person behind a request, for the party that they act for. It is looked up once a request."""
    if "actor" not in vars(request):
        person = getattr(request, "user", None)
        if not isinstance(person, Person):
            return ANONYMOUS
        chosen = getattr(request, "session", {}).get(CHOSEN_PARTY, "")
        vars(request)["actor"] = actor_as(person, memberships_of(request), chosen)
    actor: Actor = vars(request)["actor"]
    return actor


def person_of(request: HttpRequest) -> Person:
    if not isinstance(request.user, Person):
        raise PermissionDenied("Sign in first.")
    return request.user


def members_only(*kinds: str) -> Callable[[View], View]:
    """Let in people who act for a party of one of these kinds, or of any kind if none is named."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            actor = actor_of(request)
            if actor.user_id is None:
                return redirect_to_login(request.get_full_path())
            if actor.party is None:
                raise PermissionDenied("You are not a member of any party yet. Ask an administrator.")
            if kinds and actor.kind not in kinds:
                refusal = Forbidden(f"This page is not for {actor.party.name}.")
                if request.method == "POST" and request.resolver_match:
                    record_refusal(f"POST {request.resolver_match.view_name}", refusal, actor=actor, now=clock.now())
                raise PermissionDenied(refusal.cause)
            return view(request, *args, **kwargs)

        return guarded

    return decorate
