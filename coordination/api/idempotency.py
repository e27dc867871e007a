"""A write that is retried with the same Idempotency-Key counts once."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import HttpResponse, QueryDict
from rest_framework.request import Request

from calculations.errors import InputError
from coordination.api.models import StoredAnswer
from validation.actors import Actor
from validation.audit.trail import lock_trail
from validation.changes import Conflict

HEADER = "Idempotency-Key"
KEY_PATTERN = "^[!-~]{1,255}$"
KEPT_FOR = timedelta(days=7)


class Attempt:
    """One arrival of a request that carries a key."""

    def __init__(self, request: Request, actor: Actor) -> None:
        self.key = request.headers[HEADER]
        if not re.fullmatch(KEY_PATTERN, self.key):
            raise InputError("give 1 to 255 visible ASCII characters, such as a UUID.", place=HEADER)
        self.person_id = actor.user_id or 0
        # The parsed body, because a client draws a new multipart boundary for each retry.
        body = sorted(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
        whole = json.dumps([actor.code, request.method, request.get_full_path(), body], sort_keys=True, default=_plain)
        self.fingerprint = hashlib.sha256(whole.encode()).hexdigest()

    def earlier_answer(self) -> HttpResponse | None:
        stored = StoredAnswer.objects.filter(person=self.person_id, key=self.key).first()
        if stored is None:
            return None
        if stored.fingerprint != self.fingerprint:
            raise Conflict(f"This {HEADER} was used for another request. Give each its own.", code="idempotency")
        headers = {"Idempotent-Replayed": "true"}
        return HttpResponse(bytes(stored.body), stored.content_type, stored.status, headers=headers)

    def once(self, write: Callable[[], HttpResponse], now: datetime) -> HttpResponse:
        """Write, and store the answer in the same transaction. A refusal is not stored: it changed nothing."""
        with transaction.atomic():
            lock_trail()
            if earlier := self.earlier_answer():
                return earlier
            try:
                answer = write()
            except InputError as error:
                refusal = error  # raised after the commit, which keeps its entry in the trail
            else:
                self._store(answer, now)
                return answer
        raise refusal

    def _store(self, answer: HttpResponse, now: datetime) -> None:
        if answer.status_code < 400:
            StoredAnswer.objects.filter(stored_at__lt=now - KEPT_FOR).delete()
            StoredAnswer.objects.create(
                person_id=self.person_id,
                key=self.key,
                fingerprint=self.fingerprint,
                status=answer.status_code,
                content_type=answer.get("Content-Type", ""),
                body=answer.content,
                stored_at=now,
            )


def _plain(value: Any) -> str:
    if isinstance(value, UploadedFile):
        digest = hashlib.sha256()
        for chunk in value.chunks():
            digest.update(chunk)
        value.seek(0)
        return f"{value.name}:{digest.hexdigest()}"
    return hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else str(value)
