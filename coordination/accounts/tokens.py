"""API tokens: issued by a person for themself, shown once, and stored as a digest."""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db.models import QuerySet

from calculations.errors import InputError
from coordination.accounts.models import Membership, Scope, Token
from coordination.accounts.parties import is_administrator
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.records import dump_instant
from validation.text import checked_text

MARK = "tl_"
DEFAULT_DAYS = 90
MAX_DAYS = 366
MAX_TOKENS = 20
_USE_NOTED_EVERY = timedelta(minutes=10)


def _digest(secret: str) -> str:
    # A fast hash is enough: the secret is 256 random bits, which nobody can guess at any speed.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def visible_tokens(actor: Actor) -> QuerySet[Token]:
    """The actor's own; for an administrator, everybody's."""
    tokens = Token.objects.select_related("membership__person", "membership__party")
    return tokens if is_administrator(actor) else tokens.filter(membership__person=actor.user_id or 0)


@change("token.issue")
def issue_token(
    *,
    name: str,
    scopes: Iterable[str] = (Scope.READ, Scope.WRITE),
    days: int = DEFAULT_DAYS,
    actor: Actor,
    now: datetime,
) -> tuple[Token, str]:
    """A token of the actor's own and its secret. Nobody can issue one for somebody else."""
    membership = Membership.objects.filter(person=actor.user_id or 0, party=actor.code).first()
    if membership is None:
        raise Forbidden("Only a member of a party can have a token.")
    chosen = sorted({str(scope) for scope in scopes})
    if not chosen or not set(chosen) <= set(Scope.values):
        raise InputError(f"Choose at least one scope of {', '.join(Scope.values)}.")
    if not 1 <= days <= MAX_DAYS:
        raise InputError(f"Let the token last from 1 to {MAX_DAYS} days.")
    if membership.tokens.filter(revoked_at=None, expires_at__gt=now).count() >= MAX_TOKENS:
        raise Conflict(f"You have {MAX_TOKENS} tokens already. Revoke one first.")
    secret = MARK + secrets.token_urlsafe(32)
    token = Token.objects.create(
        membership=membership,
        name=checked_text(name, "the token's name", limit=100),
        prefix=secret[: len(MARK) + 6],
        digest=_digest(secret),
        scopes=chosen,
        created_at=now,
        expires_at=now + timedelta(days=days),
    )
    data = {"token": token.pk, "name": token.name, "scopes": chosen, "expires_at": dump_instant(token.expires_at)}
    record("token.issued", actor=actor, at=now, data=data)
    return token, secret


@change("token.revoke")
def revoke_token(*, token_id: int, actor: Actor, now: datetime) -> Receipt:
    """Its owner or an administrator ends a token."""
    token = visible_tokens(actor).filter(pk=token_id).first()
    if token is None:
        raise NotFound("You have no such token.")
    if token.revoked_at:
        raise Conflict("This token is revoked already.")
    token.revoked_at = now
    token.save(update_fields=["revoked_at"])
    data = {"token": token.pk, "name": token.name, "username": token.membership.person.username}
    return record("token.revoked", actor=actor, at=now, data=data)


def find_token(secret: str, now: datetime) -> Token | None:
    """The token with this secret, if it works now."""
    token = (
        Token.objects.select_related("membership__person", "membership__party")
        .filter(digest=_digest(secret), membership__person__is_active=True)
        .first()
    )
    if token is None or not token.works_at(now):
        return None
    # Noted seldom, so that reading does not wait for the database's write lock.
    if token.used_at is None or now - token.used_at >= _USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(used_at=now)
    return token
