"""What the TSOs say: responses, standing limits and requests to reopen."""

from django.db import models

from calculations.market_time import Axis
from validation.limits import Limit
from validation.models.parties import Border, Party
from validation.models.rounds import Round
from validation.reasons import Reason
from validation.records import load_limits


class Submission(models.Model):
    """Something that a person sends for a party, and that the party may want a second person to approve."""

    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    author = models.CharField(max_length=200)
    author_user = models.BigIntegerField(null=True)
    created_at = models.DateTimeField()
    needs_approval = models.BooleanField(default=False)
    approved_by = models.CharField(max_length=200, blank=True)
    approved_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def unapproved(self) -> bool:
        return self.needs_approval and self.approved_at is None


class Response(Submission):
    """One version of what a party says in a round. A party has one current response from each source."""

    OWN = "own"
    CARRIED = "carried"

    class Verdict(models.TextChoices):
        ACCEPTED = "accepted", "Accepted"
        OWN_VALUES = "own-values", "Own values"
        WITHDRAWN = "withdrawn", "Withdrawn"

    round = models.ForeignKey(Round, models.PROTECT, related_name="responses", db_index=False)
    version = models.PositiveIntegerField()
    revision = models.PositiveIntegerField(help_text="The revision of the proposal that it answers.")
    source = models.CharField(
        max_length=30, default=OWN, help_text="own, carried (from an earlier round) or standing-<id>."
    )
    verdict = models.CharField(max_length=12, choices=Verdict)
    limit_records = models.JSONField(default=list)
    provenance = models.JSONField(default=dict, help_text="The file and its digest, or the earlier round.")
    current = models.BooleanField(default=True)
    entry = models.OneToOneField("Entry", models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["round", "party", "version"], name="one_response_a_version"),
            models.UniqueConstraint(
                fields=["round", "party", "source"], condition=models.Q(current=True), name="one_current_response"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.party_id} response {self.version}"

    @property
    def is_standing(self) -> bool:
        return self.source.startswith("standing-")

    @property
    def approved_limits(self) -> int:
        """How many of its first limits need no approval: those that a granted request joined."""
        return int(self.provenance.get("approved_limits", 0))

    def limits_on(self, axis: Axis) -> list[Limit]:
        return load_limits(self.limit_records, axis)


class StandingLimit(Submission):
    """A limit entered once, such as for an outage of weeks. It answers every round that it covers."""

    border = models.ForeignKey(Border, models.PROTECT, related_name="+")
    direction = models.CharField(max_length=33)
    quantity = models.CharField(max_length=30)
    value = models.DecimalField(max_digits=12, decimal_places=6)
    start = models.DateTimeField()
    end = models.DateTimeField(db_index=True)
    reason_record = models.JSONField()
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["start", "id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(end__gt=models.F("start")), name="standing_limit_has_a_period"),
            models.CheckConstraint(condition=models.Q(value__gte=0), name="standing_limit_is_not_negative"),
        ]

    def __str__(self) -> str:
        return f"standing limit {self.pk}"

    @property
    def source(self) -> str:
        return f"standing-{self.pk}"

    @property
    def reason(self) -> Reason:
        return Reason.from_record(self.reason_record)


class ReopenRequest(models.Model):
    """A TSO's lower values after the close, waiting for the calculator."""

    class State(models.TextChoices):
        PENDING = "pending", "Waiting for the calculator"
        GRANTED = "granted", "Granted"
        DECLINED = "declined", "Declined"
        LAPSED = "lapsed", "Lapsed at firmness"

    round = models.ForeignKey(Round, models.PROTECT, related_name="reopen_requests")
    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    limit_records = models.JSONField()
    author = models.CharField(max_length=200)
    author_user = models.BigIntegerField(null=True)
    created_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.PENDING, db_index=True)
    decided_by = models.CharField(max_length=200, blank=True)
    decided_at = models.DateTimeField(null=True)
    decision_note = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.party_id}'s request to reopen"

    def limits_on(self, axis: Axis) -> list[Limit]:
        return load_limits(self.limit_records, axis)
