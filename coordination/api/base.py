"""The view that every endpoint extends."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import ANONYMOUS, actor_for, actor_of
from coordination.accounts.models import Scope, Token
from coordination.api import idempotency
from coordination.api.errors import as_input_error, status_of
from validation.access import Sight, sight
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.changes import Forbidden, NotFound, record_refusal
from validation.models import Round


class AnyAccept(DefaultContentNegotiation):
    """An endpoint has one form of answer, JSON or a file, so the Accept header has nothing to choose between."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(GenericAPIView[Any]):
    """Knows the actor, checks party and scope, makes each write idempotent and records each refused write."""

    content_negotiation_class = AnyAccept

    kinds: Sequence[str] = ()
    """The kinds of party that are let in; every kind if empty."""
    write_kinds: Sequence[str] = ()
    """Of those, the kinds that may write; all of them if empty."""
    write_scope: str = Scope.WRITE
    attempt = ""
    """What the trail calls a write that is refused before it reaches a change; by default, the route."""

    actor: Actor = ANONYMOUS
    now: datetime
    prepared: Any = None
    round_id: int | None = None
    """The round that a refusal belongs to."""

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        token = request.auth if isinstance(request.auth, Token) else None
        self.actor = actor_for(token.membership) if token else actor_of(request._request)
        self.now = clock.now()
        method = str(request.method).lower()
        if method not in self.http_method_names or not hasattr(self, method):
            return
        writes = request.method not in SAFE_METHODS
        self._admit(token, writes=writes)
        if writes:
            setattr(self, method, partial(self._write, getattr(self, method)))

    def _admit(self, token: Token | None, *, writes: bool) -> None:
        party = self.actor.party
        if party is None:
            raise Forbidden("You are not a member of any party yet. Ask an administrator.")
        for kinds in (self.kinds, self.write_kinds if writes else ()):
            if kinds and party.kind not in kinds:
                raise Forbidden(f"This is not for {party.name}.")
        scope = self.write_scope if writes else Scope.READ
        if token and not token.allows(scope):
            raise Forbidden(f"This token lacks the scope '{scope}'. Issue one that has it.")

    def _write(self, handler: Callable[..., HttpResponse], request: Request, **kwargs: Any) -> HttpResponse:
        # A request has arrived when all of it has, so that a slow upload cannot beat a deadline.
        _ = request.data
        self.now = clock.now()
        attempt = idempotency.Attempt(request, self.actor) if idempotency.HEADER in request.headers else None
        if attempt and (earlier := attempt.earlier_answer()):
            return earlier
        self.prepared = self.prepare(request, **kwargs)
        if attempt is None:
            return handler(request, **kwargs)

        def write() -> HttpResponse:
            answer = self.finalize_response(request, handler(request, **kwargs))
            return answer.render() if isinstance(answer, Response) else answer

        return attempt.once(write, self.now)

    def prepare(self, request: Request, **kwargs: Any) -> Any:
        """Slow work before a write, such as reading a file. The handler may hold the trail's lock; this never does."""

    def handle_exception(self, exc: Exception) -> Response:
        error = as_input_error(exc)
        if error and self.actor.party and self.request.method not in SAFE_METHODS and status_of(error) != 405:
            self._record(error)
        return super().handle_exception(exc)

    def _record(self, error: InputError) -> None:
        if not getattr(error, "recorded", False):
            match = self.request.resolver_match
            attempt = self.attempt or f"{self.request.method} {match.view_name if match else ''}"
            round_id = self.round_id or self.kwargs.get("round_id")
            record_refusal(attempt, error, actor=self.actor, now=self.now, round_id=round_id)

    def finalize_response(self, request: Request, response: HttpResponseBase, *args: Any, **kwargs: Any) -> Any:
        if getattr(response, "is_rendered", False):
            return response
        return super().finalize_response(request, response, *args, **kwargs)  # type: ignore[arg-type]

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "actor": self.actor}

    def read(self, serializer: type[BaseSerializer[Any]], data: Any = None) -> Any:
        """The request's body, or `data` such as its query, checked."""
        given = self.request.data if data is None else data
        if not isinstance(given, Mapping):
            raise InputError("Send a JSON object, in braces.", code="malformed")
        reader = serializer(data=given, context=self.get_serializer_context())
        reader.is_valid(raise_exception=True)
        return reader.validated_data

    def show(self, serializer: type[BaseSerializer[Any]], subject: Any, *, status: int = 200) -> Response:
        return Response(serializer(subject, context=self.get_serializer_context()).data, status=status)

    def page(self, serializer: type[BaseSerializer[Any]], rows: QuerySet[Any] | Sequence[Any]) -> Response:
        """One page of the rows that `filterset_class` lets through."""
        chosen = self.paginate_queryset(self.filter_queryset(rows) if isinstance(rows, QuerySet) else rows)
        return self.get_paginated_response(serializer(chosen, many=True, context=self.get_serializer_context()).data)

    def done(self, receipt: Receipt, *, status: int = 200, **more: Any) -> Response:
        return Response({**more, "receipt": receipt.to_record()}, status=status)

    def get_round(self, round_id: int, least: Sight = Sight.FULL) -> Round:
        """A round of which the actor sees at least so much. Any other does not exist for them."""
        round_ = Round.objects.select_related("proposal", "outcome").filter(pk=round_id).first()
        self.round_id = round_.pk if round_ else None
        if round_ is None or sight(self.actor, round_) < least:
            raise NotFound(f"There is no round {round_id}, or this part of it is not for your party to see.")
        return round_
