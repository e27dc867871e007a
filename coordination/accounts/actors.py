"""From a request to the actor that the rules know."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from coordination.accounts.models import Membership, Person
from validation.actors import Actor

View = Callable[..., HttpResponseBase]

ANONYMOUS = Actor("Anonymous")


def actor_for(membership: Membership) -> Actor:
    return Actor(str(membership.person), membership.party, membership.person_id)


def actor_of(request: HttpRequest) -> Actor:
    """The person behind a request, for the party that they act for. It is looked up once a request."""
    if "actor" not in vars(request):
        vars(request)["actor"] = _look_up(request)
    actor: Actor = vars(request)["actor"]
    return actor


def _look_up(request: HttpRequest) -> Actor:
    person = getattr(request, "user", None)
    if not isinstance(person, Person):
        return ANONYMOUS
    membership = person.memberships.select_related("party").first()
    return actor_for(membership) if membership else Actor(str(person), None, person.pk)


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
                raise PermissionDenied(f"This page is not for {actor.party.name}.")
            return view(request, *args, **kwargs)

        return guarded

    return decorate
