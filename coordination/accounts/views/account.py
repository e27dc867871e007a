"""A person's own account: password, second factor, tokens, parties and colleagues."""

from functools import partial
from typing import Any

from allauth.core import ratelimit
from allauth.mfa.totp import views as totp
from allauth.mfa.utils import is_mfa_enabled
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import PasswordChangeView
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.http import require_POST

from coordination import clock
from coordination.accounts.actors import CHOSEN_PARTY, actor_of, members_only, memberships_of, person_of
from coordination.accounts.forms import ChangePasswordForm, TokenForm, attempt, submitted
from coordination.accounts.invitations import site_of
from coordination.accounts.memberships import confirm_nomination, decline_nomination
from coordination.accounts.models import Nomination
from coordination.accounts.parties import is_administrator
from coordination.accounts.people import all_people
from coordination.accounts.sessions import SECOND_FACTOR
from coordination.accounts.tokens import issue_token, revoke_token, visible_tokens
from coordination.web.feedback import posted
from validation.audit.trail import record


@login_required
def account(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    form = TokenForm(posted(request))
    issued = []
    if submitted(form, lambda **fields: issued.append(issue_token(**fields, actor=actor, now=now))):
        form = TokenForm()
    context = {
        "actor": actor,
        "memberships": memberships_of(request),
        "second_factor": is_mfa_enabled(request.user),
        "tokens": visible_tokens(actor).filter(membership__person=actor.user_id)[:100],
        "form": form,
        "secret": issued[0][1] if issued else "",
        "now": now,
    }
    return render(request, "accounts/account.html", context)


def act(request: HttpRequest, write: Any, done: str, **fields: Any) -> bool:
    """Make a change that needs no form, and say how it went."""
    went = attempt(partial(write, **fields, actor=actor_of(request), now=clock.now()), partial(messages.error, request))
    if went:
        messages.success(request, done)
    return went


@members_only()
@require_POST
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    act(request, revoke_token, "The token is revoked.", token_id=token_id)
    return redirect("accounts:tokens" if is_administrator(actor_of(request)) else "mfa_index")


@login_required
@require_POST
def act_for(request: HttpRequest, code: str) -> HttpResponse:
    if code not in [membership.party_id for membership in memberships_of(request)]:
        raise PermissionDenied("You are not a member of that party.")
    request.session[CHOSEN_PARTY] = code
    return redirect("/")


class ChangePassword(PasswordChangeView):
    template_name = "accounts/change_password.html"
    form_class = ChangePasswordForm
    success_url = reverse_lazy("mfa_index")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        throttled: HttpResponse | None = ratelimit.consume_or_429(request, action="change_password")
        return throttled or super().post(request, *args, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, "Your password is changed, and your other sessions have ended.")
        return super().form_valid(form)


def _note_second_factor(request: HttpRequest, *, present: bool) -> None:
    """Other sessions end, so that each one that is left knows truly whether it passed a second factor."""
    person = person_of(request)
    action = "person.second_factor_added" if present else "person.second_factor_removed"
    record(action, actor=actor_of(request), at=clock.now(), data={"username": person.username})
    person.end_sessions()
    update_session_auth_hash(request, person)
    request.session[SECOND_FACTOR] = present


class AddSecondFactor(totp.ActivateTOTPView):
    template_name = "accounts/add_second_factor.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return {**super().get_context_data(**kwargs), "party": actor_of(self.request).party}

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        _note_second_factor(self.request, present=True)
        response: HttpResponse = super().form_valid(form)
        return response


class RemoveSecondFactor(totp.DeactivateTOTPView):
    template_name = "accounts/remove_second_factor.html"

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        _note_second_factor(self.request, present=False)
        response: HttpResponse = super().form_valid(form)
        return response


@members_only()
def colleagues(request: HttpRequest) -> HttpResponse:
    party = actor_of(request).party
    context = {
        "party": party,
        "people": all_people().filter(memberships__party=party),
        "nominations": Nomination.objects.filter(party=party).select_related("person"),
    }
    return render(request, "accounts/colleagues.html", context)


@members_only()
@require_POST
def confirm(request: HttpRequest, nomination_id: int) -> HttpResponse:
    done = "Confirmed. Somebody new gets a link to choose a password by e-mail."
    act(request, confirm_nomination, done, nomination_id=nomination_id, site=site_of(request))
    return redirect("accounts:colleagues")


@members_only()
@require_POST
def decline(request: HttpRequest, nomination_id: int) -> HttpResponse:
    act(request, decline_nomination, "The nomination is removed.", nomination_id=nomination_id)
    return redirect("accounts:people" if is_administrator(actor_of(request)) else "accounts:colleagues")
