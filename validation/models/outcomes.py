"""What stands: coordinated values, the reductions behind them, and curtailments."""

from functools import cached_property

from django.db import models

from calculations.market_time import Axis, Resolution
from calculations.series import Series
from validation.limits import Limit
from validation.models.parties import Party
from validation.models.responses import Response
from validation.models.rounds import Published, Round
from validation.reasons import Category, Reason
from validation.records import load_limits


class Outcome(Published):
    """One version of a round's coordinated values."""

    class Cause(models.TextChoices):
        DEADLINE = "deadline", "Closed at the deadline"
        EARLY = "early", "Closed early, all having answered"
        PUBLICATION = "publication", "Closed on publication"
        AMENDMENT = "amendment", "Amended by a response sent in time"
        REQUEST = "request", "Request to reopen granted"
        CURTAILMENT = "curtailment", "Curtailed"

    round = models.ForeignKey(Round, models.PROTECT, related_name="outcomes", db_index=False)
    version = models.PositiveIntegerField()
    revision = models.PositiveIntegerField(help_text="The revision of the proposal that it rests on.")
    cause = models.CharField(max_length=12, choices=Cause)
    answers = models.JSONField(help_text="Each validator's answer: accepted, own-values, standing-limit or no-answer.")
    fill = models.JSONField(default=dict, help_text="The last-resort values and labels that the close was given.")

    class Meta:
        ordering = ["version"]
        constraints = [models.UniqueConstraint(fields=["round", "version"], name="one_outcome_a_version")]

    def __str__(self) -> str:
        return f"version {self.version}"


class Reduction(models.Model):
    """A stretch of MTUs at which a TSO's value is below the proposal (CACM Article 26(3))."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="reductions")
    outcome = models.ForeignKey(Outcome, models.PROTECT, related_name="reductions")
    response = models.ForeignKey(Response, models.PROTECT, related_name="reductions")
    limit_index = models.PositiveIntegerField(help_text="The limit's place in the response.")
    party = models.ForeignKey(Party, models.PROTECT, related_name="reductions")
    direction = models.CharField(max_length=33)
    quantity = models.CharField(max_length=30)
    start = models.DateTimeField(db_index=True)
    end = models.DateTimeField()
    resolution = models.CharField(max_length=12)
    before_runs = models.JSONField()
    after_runs = models.JSONField()
    lost_runs = models.JSONField()
    before_mw = models.DecimalField(max_digits=12, decimal_places=6, help_text="At the deepest MTU.")
    after_mw = models.DecimalField(max_digits=12, decimal_places=6, help_text="At the deepest MTU.")
    depth_mw = models.DecimalField(max_digits=12, decimal_places=6, help_text="The largest depth.")
    energy_mwh = models.DecimalField(max_digits=18, decimal_places=6, help_text="Depth times duration.")
    lost_mwh = models.DecimalField(
        max_digits=18, decimal_places=6, help_text="Its share of the offered capacity lost. These may be added up."
    )
    binding = models.BooleanField(help_text="It sets the offered capacity in at least one MTU.")
    unapproved = models.BooleanField(help_text="It applied without the second person that its party requires.")
    category = models.CharField(max_length=24, choices=Category)
    reason_record = models.JSONField()
    superseded = models.BooleanField(default=False, help_text="The round was settled again since.")

    class Meta:
        ordering = ["start", "id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(depth_mw__gt=0), name="reduction_reduces"),
            models.CheckConstraint(condition=models.Q(category__in=Category.values), name="reduction_has_a_reason"),
        ]

    def __str__(self) -> str:
        return f"{self.party_id} {self.quantity} {self.direction}"

    @cached_property
    def axis(self) -> Axis:
        return Axis.between(self.start, self.end, Resolution.parse(self.resolution))

    @property
    def before(self) -> Series:
        return Series.from_runs(self.axis, self.before_runs)

    @property
    def after(self) -> Series:
        return Series.from_runs(self.axis, self.after_runs)

    @property
    def lost(self) -> Series:
        return Series.from_runs(self.axis, self.lost_runs)

    @property
    def reason(self) -> Reason:
        return Reason.from_record(self.reason_record)

    @property
    def addenda(self) -> list["Addendum"]:
        return [addendum for addendum in self.response.addenda.all() if addendum.limit_index == self.limit_index]


class Addendum(models.Model):
    """Words added to a reason later, such as why remedial actions did not suffice. The reason stays as it was."""

    response = models.ForeignKey(Response, models.PROTECT, related_name="addenda")
    limit_index = models.PositiveIntegerField()
    text = models.TextField()
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "addenda"

    def __str__(self) -> str:
        return f"addendum {self.pk}"


class Curtailment(models.Model):
    """A change to firm values, for force majeure or an emergency. It is no Article 26(3) reduction."""

    class Ground(models.TextChoices):
        FORCE_MAJEURE = "force-majeure", "Force majeure"
        EMERGENCY = "emergency", "Emergency situation"

    round = models.ForeignKey(Round, models.PROTECT, related_name="curtailments")
    outcome = models.OneToOneField(Outcome, models.PROTECT, related_name="curtailment")
    party = models.ForeignKey(Party, models.PROTECT, related_name="+")
    ground = models.CharField(max_length=16, choices=Ground)
    justification = models.TextField()
    limit_records = models.JSONField()
    start = models.DateTimeField(db_index=True)
    end = models.DateTimeField()
    depth_mw = models.DecimalField(max_digits=12, decimal_places=6, help_text="The most taken from the offered value.")
    lost_mwh = models.DecimalField(max_digits=18, decimal_places=6)
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"curtailment {self.pk}"

    def limits_on(self, axis: Axis) -> list[Limit]:
        return load_limits(self.limit_records, axis)
