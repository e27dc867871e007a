"""The frame around every change of state: one transaction under the trail's lock, and a record of each refusal."""

from collections.abc import Callable
from contextvars import ContextVar
from datetime import datetime
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.db import transaction

from calculations.errors import InputError
from validation.actors import Actor
from validation.audit.trail import lock_trail, record
from validation.models import Round

P = ParamSpec("P")
R = TypeVar("R")

MAX_MESSAGE = 1000

_inside_a_change: ContextVar[bool] = ContextVar("inside_a_change", default=False)


class Forbidden(InputError):
    """The actor's party may not do this."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause, code="forbidden")


class NotFound(InputError):
    def __init__(self, cause: str) -> None:
        super().__init__(cause, code="not-found")


class Conflict(InputError):
    """The request is sound, but the round's state or the clock rules it out: late, stale, firm, state."""

    def __init__(self, cause: str, *, code: str = "state") -> None:
        super().__init__(cause, code=code)


def change(attempt: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Make a function with the keyword arguments `actor` and `now` a change of state.

    If it raises InputError, all that it wrote is undone and the refusal alone is recorded. Changes may call each
    other; the outermost records. A caller must not roll back around one, or the refusal is lost with it.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def run(*args: P.args, **kwargs: P.kwargs) -> R:
            outermost = not _inside_a_change.get()
            token = _inside_a_change.set(True)
            try:
                with transaction.atomic():
                    lock_trail()
                    return function(*args, **kwargs)
            except InputError as error:
                given: dict[str, Any] = kwargs
                if outermost:
                    record_refusal(
                        attempt, error, actor=given["actor"], now=given["now"], round_id=given.get("round_id")
                    )
                raise
            finally:
                _inside_a_change.reset(token)

        return run

    return decorate


def record_refusal(
    attempt: str, error: InputError, *, actor: Actor, now: datetime, round_id: int | None = None
) -> None:
    """Record a refusal. Call it directly where input fails before it reaches a change, as an unreadable file does."""
    if error.recorded:
        return
    error.recorded = True
    round_ = Round.objects.filter(pk=round_id).first() if round_id else None
    record(
        "refused",
        actor=actor,
        at=now,
        round_=round_,
        data={"attempt": attempt, "code": error.code, "message": str(error)[:MAX_MESSAGE]},
        # A message may quote values, and outside a round nothing says when those stop being inside information.
        confidential=round_ is None,
    )
