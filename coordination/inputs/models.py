"""What calculations read: the parties' inputs, dated parameters, and the flows behind the TRM."""

from datetime import UTC, datetime
from functools import cached_property

from django.db import models

from calculations.fallback import Fallback
from calculations.market_time import Axis, Resolution
from calculations.series import Series
from calculations.table import Key
from validation.models import Border, Entry, Party
from validation.records import load_fallbacks

FOREVER = datetime(2200, 1, 1, tzinfo=UTC)


class Supply(models.Model):
    """One delivery of inputs: a form, a file, a call or a grid run."""

    rulebook = models.CharField(max_length=40)
    party = models.ForeignKey(Party, models.PROTECT, null=True, related_name="+", help_text="Empty for Tieline itself.")
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField(db_index=True)
    auction = models.CharField(max_length=20, blank=True, help_text="The auction whose results these are.")
    provenance = models.JSONField(default=dict, help_text="The file and its digest, or the grid run.")
    note = models.TextField(blank=True)
    salt = models.CharField(max_length=32, help_text="Keeps the digest in the trail from giving the values away.")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="+")

    class Meta:
        verbose_name_plural = "supplies"

    def __str__(self) -> str:
        return f"supply {self.pk}"


class InputVersion(models.Model):
    """One stretch of one input. Where a party's versions overlap, the latest counts."""

    supply = models.ForeignKey(Supply, models.PROTECT, related_name="versions")
    rulebook = models.CharField(max_length=40)
    timeframe = models.CharField(max_length=20, blank=True, help_text="Empty where it serves every timeframe.")
    quantity = models.CharField(max_length=30)
    area = models.CharField(max_length=33)
    party = models.CharField(max_length=24, blank=True)
    supplier = models.CharField(max_length=24, blank=True, help_text="Of market results: the party that gave them.")
    as_of = models.DateTimeField(null=True, help_text="Of market results: the last intraday auction in them.")
    standing = models.BooleanField(default=False, help_text="One value that stays in force until it is replaced.")
    start = models.DateTimeField()
    end = models.DateTimeField()
    needed_until = models.DateTimeField(help_text="Its end, or the start of the standing value that replaced it.")
    reviewed_at = models.DateTimeField(help_text="When it was supplied, or last said to hold still.")
    resolution = models.CharField(max_length=12, blank=True, help_text="Empty for one value throughout.")
    runs = models.JSONField(help_text="Empty where the version withdraws earlier ones.")
    fallback_records = models.JSONField(default=list)
    details = models.JSONField(default=list, help_text="What the supplier says about stretches of it.")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(end__gt=models.F("start")), name="input_has_a_period"),
        ]
        indexes = [
            models.Index(fields=["rulebook", "area", "needed_until"]),
            models.Index(fields=["needed_until"], condition=models.Q(standing=True), name="standing_inputs"),
        ]

    def __str__(self) -> str:
        return f"version {self.pk} of {self.key}"

    @property
    def key(self) -> Key:
        return Key(self.quantity, self.area, self.party)

    @property
    def withdraws(self) -> bool:
        return not self.runs

    @property
    def open_ended(self) -> bool:
        return self.end == FOREVER

    @cached_property
    def series(self) -> Series:
        if self.resolution:
            return Series.from_runs(Axis.between(self.start, self.end, Resolution.parse(self.resolution)), self.runs)
        return Series.from_runs(single_step(self.start, self.end), self.runs)

    @property
    def fallbacks(self) -> list[Fallback]:
        return load_fallbacks(self.fallback_records)


def single_step(start: datetime, end: datetime) -> Axis:
    return Axis(start, Resolution(int((end - start).total_seconds() // 60)), 1)


class ParameterChange(models.Model):
    """An administrator's value for a parameter from a delivery day on. The latest for a day counts."""

    rulebook = models.CharField(max_length=40, db_index=True)
    name = models.CharField(max_length=80)
    since = models.DateField()
    value = models.DecimalField(max_digits=13, decimal_places=6, null=True, help_text="Empty: it does not apply.")
    why = models.TextField()
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.name} from {self.since}"


class FlowRecord(models.Model):
    """Planned or actual flows in one direction. A year by the minute is too much for runs, so they are packed."""

    class Kind(models.TextChoices):
        PLANNED = "planned", "Planned"
        ACTUAL = "actual", "Actual"

    rulebook = models.CharField(max_length=40)
    border = models.ForeignKey(Border, models.PROTECT, related_name="+")
    direction = models.CharField(max_length=33)
    kind = models.CharField(max_length=8, choices=Kind)
    start = models.DateTimeField()
    end = models.DateTimeField()
    samples = models.PositiveIntegerField()
    packed = models.BinaryField(help_text="zlib of the starts, ends and values: little-endian, 64 bits each.")
    party = models.ForeignKey(Party, models.PROTECT, null=True, related_name="+")
    provenance = models.JSONField(default=dict)
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.kind} flows {self.direction}"


class MarginStudy(models.Model):
    """One calculation of a border's TRM, in both directions."""

    rulebook = models.CharField(max_length=40)
    border = models.ForeignKey(Border, models.PROTECT, related_name="+")
    start = models.DateTimeField()
    end = models.DateTimeField()
    records = models.JSONField(help_text="The ids of the flow records that it read.")
    results = models.JSONField(help_text="By direction: the value, its statistics and the histogram.")
    problem = models.TextField(blank=True, help_text="Why there are no results.")
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()
    adoption = models.OneToOneField(Supply, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "margin studies"

    def __str__(self) -> str:
        return f"TRM study {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/inputs/trm/{self.pk}/"
