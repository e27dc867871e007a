"""A round and its proposals."""

from datetime import datetime, timedelta
from functools import cached_property

from django.db import models

from calculations.carry import Link
from calculations.fallback import Fallback
from calculations.market_time import Axis, Resolution, describe_span
from calculations.table import Values, directions
from validation.lowest import Basis
from validation.models.parties import Border, Party
from validation.records import load_fallbacks, load_links, load_values

MINIMUM_VALIDATION = timedelta(minutes=10)


class Round(models.Model):
    """One border, one timeframe or auction and one delivery period under one rulebook, in both directions."""

    class State(models.TextChoices):
        AWAITING = "awaiting-proposal", "Awaiting proposal"
        IN_VALIDATION = "in-validation", "In validation"
        COORDINATED = "coordinated", "Coordinated"
        FIRM = "firm", "Firm"

    OPEN = (State.AWAITING, State.IN_VALIDATION)
    CLOSED = (State.COORDINATED, State.FIRM)

    rulebook = models.CharField(max_length=40)
    border = models.ForeignKey(Border, models.PROTECT, related_name="rounds", db_index=False)
    timeframe = models.CharField(max_length=20)
    auction = models.CharField(max_length=20, blank=True)
    label = models.CharField(max_length=60, help_text="The timeframe or auction as people call it.")
    day = models.DateField(help_text="The first delivery day.")
    start = models.DateTimeField()
    end = models.DateTimeField()
    resolution = models.CharField(max_length=12)
    chain = models.JSONField(help_text="The quantities that a TSO may lower. The last is the one offered.")
    calculator = models.ForeignKey(Party, models.PROTECT, null=True, related_name="+", db_index=False)
    validators = models.JSONField(help_text="The codes of the parties whose answer is awaited.")

    proposal_due = models.DateTimeField()
    closes_at = models.DateTimeField()
    deliver_by = models.DateTimeField(null=True, help_text="Empty where the values do not go to the market.")
    firm_at = models.DateTimeField(null=True, help_text="Empty where no deadline makes the values firm.")
    minimum_validation = models.DurationField(default=MINIMUM_VALIDATION)

    state = models.CharField(max_length=20, choices=State, default=State.AWAITING)
    proposal = models.ForeignKey("Proposal", models.PROTECT, null=True, related_name="+")
    last_raise = models.PositiveIntegerField(
        default=0, help_text="The latest revision that raised a value. Acceptances of earlier ones have lapsed."
    )
    outcome = models.ForeignKey("Outcome", models.PROTECT, null=True, related_name="+")
    sent_outcome = models.ForeignKey("Outcome", models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField(null=True, help_text="When values first reached the market.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["border", "timeframe", "start", "auction", "rulebook"], name="one_round"),
            models.CheckConstraint(condition=models.Q(end__gt=models.F("start")), name="round_has_a_period"),
            models.CheckConstraint(
                condition=models.Q(state="awaiting-proposal") | models.Q(proposal__isnull=False),
                name="validation_needs_a_proposal",
            ),
            models.CheckConstraint(
                condition=~models.Q(state__in=["coordinated", "firm"]) | models.Q(outcome__isnull=False),
                name="closed_round_has_an_outcome",
            ),
        ]
        indexes = [
            models.Index(fields=["day"]),
            models.Index(fields=["end"]),
            models.Index(fields=["state", "closes_at"]),
            models.Index(fields=["state", "firm_at"]),
        ]

    def __str__(self) -> str:
        return f"{self.border_id} {self.label} {describe_span(self.start, self.end)}"

    def get_absolute_url(self) -> str:
        return f"/rounds/{self.pk}/"

    @cached_property
    def axis(self) -> Axis:
        return Axis.between(self.start, self.end, Resolution.parse(self.resolution))

    @property
    def directions(self) -> tuple[str, str]:
        return directions(self.border_id)

    @property
    def offered(self) -> str:
        return str(self.chain[-1])

    @property
    def revision(self) -> int:
        return self.proposal.revision if self.proposal else 0

    @property
    def proposed(self) -> Values:
        return self.proposal.values_on(self.axis) if self.proposal else {}

    @property
    def coordinated(self) -> Values:
        """What stands since the last close. It is empty before the first."""
        return self.outcome.values_on(self.axis) if self.outcome else {}

    @property
    def delivered(self) -> Values:
        return self.sent_outcome.values_on(self.axis) if self.sent_outcome else {}

    @property
    def is_closed(self) -> bool:
        return self.state in self.CLOSED

    def basis(self, values: Values | None = None) -> Basis:
        """The current proposal, or other values with its formulas, as something to apply limits to."""
        links = self.proposal.links_on(self.axis) if self.proposal else []
        return Basis(self.axis, self.directions, tuple(self.chain), self.proposed if values is None else values, links)

    def takes_responses(self, now: datetime) -> bool:
        return self.state == self.State.IN_VALIDATION and now < self.closes_at

    @property
    def reopened_past_firmness(self) -> bool:
        """Its last values would be firm on sending, although they are being coordinated again."""
        late = self.firm_at is not None and self.closes_at > self.firm_at
        return late and self.outcome_id is not None and not self.is_closed

    def is_firm(self, now: datetime) -> bool:
        """Firm by the clock, whether or not a worker has noted it: at the deadline, or on sending if that is later."""
        if self.state == self.State.FIRM:
            return True
        # A document that was on its way when the round was reopened does not cut the TSOs' time short.
        if self.takes_responses(now):
            return False
        with_the_market = self.deliver_by is None or self.sent_at is not None
        return self.outcome_id is not None and with_the_market and self.firm_at is not None and now >= self.firm_at


class Published(models.Model):
    """Series on a round's axis, with the fallbacks that produced any of them. A row never changes."""

    series = models.JSONField()
    fallback_records = models.JSONField(default=list)
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()

    class Meta:
        abstract = True

    def values_on(self, axis: Axis) -> Values:
        return load_values(self.series, axis)

    @property
    def fallbacks(self) -> list[Fallback]:
        return load_fallbacks(self.fallback_records)


class Proposal(Published):
    """One revision of the calculator's values."""

    class Origin(models.TextChoices):
        CALCULATED = "calculated", "Calculated in Tieline"
        FILE = "file", "Brought in a file"
        NONE = "none", "No values: the TSOs give their own"

    round = models.ForeignKey(Round, models.PROTECT, related_name="proposals", db_index=False)
    revision = models.PositiveIntegerField()
    origin = models.CharField(max_length=12, choices=Origin)
    link_records = models.JSONField(default=list)
    provenance = models.JSONField(default=dict, help_text="The calculation, or the file and its digest.")
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["revision"]
        constraints = [models.UniqueConstraint(fields=["round", "revision"], name="one_proposal_a_revision")]

    def __str__(self) -> str:
        return f"revision {self.revision}"

    def links_on(self, axis: Axis) -> list[Link]:
        return load_links(self.link_records, axis)
