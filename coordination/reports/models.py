"""Reports and what is said about them. Apart from a draft, a row never changes: it is a copy of its trail entry."""

import json
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from coordination.reports.quarters import Quarter
from validation.actors import Actor
from validation.audit.receipts import Receipt, digest
from validation.audit.trail import record
from validation.models import Entry, Party, Reduction, Round

Document = dict[str, Any]


class Recorded(models.Model):
    """A row that shares its number, author and time with an entry, so that the self-check can compare the two."""

    ACTION: ClassVar[str]

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="+")

    class Meta:
        abstract = True
        ordering = ["entry_id"]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"

    def to_record(self) -> dict[str, Any]:
        raise NotImplementedError

    def store(self, *, actor: Actor, now: datetime, round_: Round | None = None) -> Receipt:
        receipt = record(self.ACTION, actor=actor, at=now, round_=round_, data=self.to_record())
        self.entry = receipt.entry
        self.save(force_insert=True)
        return receipt


class Report(models.Model):
    """A quarter's report on the rounds of one calculator. Its draft is compiled afresh whenever it is read."""

    quarter_code = models.CharField(max_length=6)
    issuer_codes = models.CharField(max_length=200, help_text="The calculator or, without one, the TSOs joined by +.")
    assessment = models.TextField(blank=True)
    recommendations = models.TextField(blank=True)
    automatic = models.BooleanField(default=False, help_text="Drafted by the timetable when the quarter ended.")

    class Meta:
        ordering = ["-quarter_code", "issuer_codes"]
        constraints = [models.UniqueConstraint(fields=["quarter_code", "issuer_codes"], name="one_report_a_quarter")]

    def __str__(self) -> str:
        return f"the report for {self.quarter.label}"

    def get_absolute_url(self) -> str:
        return reverse("reports:report", args=[self.pk])

    @property
    def quarter(self) -> Quarter:
        return Quarter.parse(self.quarter_code)

    @property
    def issuers(self) -> list[str]:
        return self.issuer_codes.split("+")


class Frozen(Recorded):
    text = models.TextField(help_text="The document as canonical JSON. Its entry holds the digest of this text.")

    class Meta(Recorded.Meta):
        abstract = True

    @cached_property
    def document(self) -> Document:
        return dict(json.loads(self.text))


class Version(Frozen):
    ACTION = "report.issued"

    report = models.ForeignKey(Report, models.PROTECT, related_name="versions", db_index=False)
    number = models.PositiveIntegerField()
    deciders = models.JSONField(help_text="The national regulators when it was issued. All of them must agree.")

    class Meta(Frozen.Meta):
        constraints = [models.UniqueConstraint(fields=["report", "number"], name="one_report_a_version")]

    def get_absolute_url(self) -> str:
        return reverse("reports:version", args=[self.report_id, self.number])

    def identity(self) -> dict[str, Any]:
        return {"quarter": self.report.quarter_code, "issuers": self.report.issuers, "version": self.number}

    def to_record(self) -> dict[str, Any]:
        return self.identity() | {"digest": digest(self.text), "deciders": self.deciders}


class Decision(Recorded):
    """A regulator's decision under CACM Article 26(6). Its latest one on a version counts."""

    ACTION = "report.decided"

    class Verdict(models.TextChoices):
        WHOLE = "whole", "Publish it whole"
        PART = "part", "Publish it with parts withheld"
        NOTHING = "nothing", "Do not publish it"

    version = models.ForeignKey(Version, models.PROTECT, related_name="decisions")
    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    verdict = models.CharField(max_length=10, choices=Verdict)
    parts = models.JSONField(default=list)
    names = models.JSONField(default=list, help_text="Names to withhold wherever they stand.")
    note = models.TextField(blank=True)

    def to_record(self) -> dict[str, Any]:
        terms = {"verdict": self.verdict, "parts": self.parts, "names": self.names, "note": self.note}
        return self.version.identity() | {"party": self.party_id} | terms


class Publication(Frozen):
    """What anybody may read: a version without the parts that the regulators withheld."""

    ACTION = "report.published"

    version = models.OneToOneField(Version, models.PROTECT, related_name="publication")

    def get_absolute_url(self) -> str:
        return reverse("reports:publication", args=[self.version.report_id, self.version.number])

    def to_record(self) -> dict[str, Any]:
        return self.version.identity() | {"digest": digest(self.text)}


class Question(Recorded):
    ACTION = "reduction.questioned"

    reduction = models.ForeignKey(Reduction, models.PROTECT, related_name="questions")
    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    text = models.TextField()

    def to_record(self) -> dict[str, Any]:
        return {"reduction": self.reduction_id, "party": self.party_id, "text": self.text}


class Answer(Recorded):
    ACTION = "reduction.answered"

    question = models.ForeignKey(Question, models.PROTECT, related_name="answers")
    text = models.TextField()

    def to_record(self) -> dict[str, Any]:
        return {"question": self.question_id, "text": self.text}


class Statement(Recorded):
    """A TSO's public account of an internal element that limits trade (Baltic CCM 24.1 and 24.2)."""

    ACTION = "element.described"

    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    element = models.CharField(max_length=200)
    description = models.TextField()
    solution = models.TextField()

    def to_record(self) -> dict[str, Any]:
        words = {"description": self.description, "solution": self.solution}
        return {"party": self.party_id, "element": self.element} | words


class Classification(Recorded):
    """Says whether an element is a tie line. The latest for a name counts."""

    ACTION = "element.classified"

    element = models.CharField(max_length=200)
    tie_line = models.BooleanField()

    def to_record(self) -> dict[str, Any]:
        return {"element": self.element, "tie_line": self.tie_line}


class SelfCheck(models.Model):
    """How far the scheduled self-check has come. There is one row."""

    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    head = models.PositiveBigIntegerField(default=0, help_text="The last entry that it has seen.")
    head_hash = models.CharField(max_length=64, blank=True)
    sweep_started_at = models.DateTimeField(null=True)
    sweep_finished_at = models.DateTimeField(null=True, help_text="When it last got through everything stored.")
    sweep_entry = models.PositiveBigIntegerField(null=True, help_text="Empty between sweeps.")
    sweep_round = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return "self-check"


class Finding(models.Model):
    """Something in the database that does not agree with the trail. It names the place, never a value."""

    subject = models.CharField(max_length=40, help_text="Such as round 12 or entry 340.")
    message = models.CharField(max_length=300)
    found_at = models.DateTimeField()
    cleared_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.subject.capitalize()}: {self.message}"
