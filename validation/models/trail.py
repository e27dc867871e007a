"""The trail and the public halves of the keys that sign it. The database refuses to change or remove either."""

import json
from functools import cached_property
from typing import Any

from django.db import models

from validation.models.rounds import Round


class SigningKey(models.Model):
    fingerprint = models.CharField(primary_key=True, max_length=64, help_text="SHA-256 of the raw public key.")
    public_key = models.CharField(max_length=64, help_text="The raw Ed25519 key, in hexadecimal.")
    since = models.PositiveBigIntegerField(unique=True, help_text="The first entry that it signs.")

    class Meta:
        ordering = ["since"]

    def __str__(self) -> str:
        return self.fingerprint


class Entry(models.Model):
    """One thing that happened. `content` is what counts; the columns beside it are copies for searching."""

    sequence = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    round = models.ForeignKey(Round, models.PROTECT, null=True, related_name="entries")
    content = models.TextField(help_text="Canonical JSON, kept as text so that it hashes alike in every database.")
    previous = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)
    key = models.ForeignKey(SigningKey, models.PROTECT, related_name="+", db_index=False)
    signature = models.CharField(max_length=128)

    action = models.CharField(max_length=60)
    actor_name = models.CharField(max_length=200)
    actor_party = models.CharField(max_length=24, blank=True)
    confidential = models.BooleanField(default=False, help_text="Only the actor's own party may read it.")

    class Meta:
        ordering = ["sequence"]
        verbose_name_plural = "entries"
        indexes = [models.Index(fields=["action", "sequence"])]

    def __str__(self) -> str:
        return f"entry {self.sequence}: {self.action}"

    @cached_property
    def data(self) -> dict[str, Any]:
        return dict(json.loads(self.content)["data"])
