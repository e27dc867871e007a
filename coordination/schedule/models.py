"""The timetable's edits, the scheduler's place, and each round's calculations."""

from functools import cached_property

from django.db import models

from calculations.fallback import Fallback
from calculations.table import Values
from validation.models import Round
from validation.records import load_fallbacks, load_values


class StageEdit(models.Model):
    """The times of one kind of round. Without a row, those of the rulebook apply."""

    rulebook = models.CharField(max_length=40)
    timeframe = models.CharField(max_length=20)
    auction = models.CharField(max_length=20, blank=True)
    deadlines = models.JSONField(help_text="By name: the days before delivery, the time and its zone.")
    minimum_validation = models.DurationField()
    opens_by_itself = models.BooleanField()
    publishes_by_itself = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["rulebook", "timeframe", "auction"], name="one_edit_a_stage")]

    def __str__(self) -> str:
        return f"{self.rulebook} {self.auction or self.timeframe}"


class RulebookDates(models.Model):
    """The delivery days for which a rulebook opens rounds. Without a row, its own dates apply."""

    rulebook = models.CharField(primary_key=True, max_length=40)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)

    class Meta:
        verbose_name_plural = "rulebook dates"

    def __str__(self) -> str:
        return self.rulebook


class Progress(models.Model):
    """One row. It tells an outage, after which rounds are caught up, from a fresh installation."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    opened_until = models.DateTimeField(help_text="Every round that was to open by this time is open.")
    next_opening = models.DateTimeField(help_text="Until this time there is nothing to open.")
    began_at = models.DateTimeField(null=True, help_text="A round whose proposal was due before this is not opened.")

    class Meta:
        verbose_name_plural = "progress"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_row_of_progress")]

    def __str__(self) -> str:
        return f"opened until {self.opened_until}"


class Cursor(models.Model):
    """One row: the last entry of the trail that the scheduler has taken notice of."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    sequence = models.PositiveBigIntegerField()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_cursor")]

    def __str__(self) -> str:
        return f"after entry {self.sequence}"


class Attention(models.Model):
    """When the scheduler next looks at a round, unless something happens to it before."""

    round = models.OneToOneField(Round, models.CASCADE, primary_key=True, related_name="+")
    at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"round {self.pk} at {self.at}"


class Calculation(models.Model):
    """One run of a round's formulas, with all that is needed to repeat it."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="calculations", db_index=False)
    number = models.PositiveIntegerField()
    recipe = models.JSONField(help_text="The versions of the inputs, the parameters and the earlier rounds' values.")
    results = models.JSONField(help_text="What the formulas gave.")
    stand_ins = models.JSONField(default=dict, help_text="Values that a fallback laid over the results.")
    link_records = models.JSONField(default=list)
    fallback_records = models.JSONField(default=list)
    missing = models.JSONField(default=list, help_text="The inputs that it lacked, each with its party.")
    notes = models.JSONField(default=list)
    gaps = models.PositiveIntegerField(default=0, help_text="How many MTUs have no capacity in some direction.")
    error = models.TextField(blank=True, help_text="Why the formulas could not run.")
    declared = models.CharField(max_length=20, blank=True, help_text="The fallback that a person declared.")
    last_supply = models.PositiveBigIntegerField(help_text="Supplies after this one came too late for it.")
    revision = models.PositiveIntegerField(null=True, help_text="The revision of the proposal that it went into.")
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["round", "number"], name="one_calculation_a_number")]

    def __str__(self) -> str:
        return f"calculation {self.number}"

    def get_absolute_url(self) -> str:
        return f"/rounds/{self.round_id}/calculations/{self.number}/"

    @cached_property
    def values(self) -> Values:
        """What it would publish."""
        values = load_values(self.results, self.round.axis)
        for key, series in load_values(self.stand_ins, self.round.axis).items():
            values[key] = series.otherwise(values[key]) if key in values else series
        return values

    @property
    def fallbacks(self) -> list[Fallback]:
        return load_fallbacks(self.fallback_records)

    @property
    def published(self) -> bool:
        return self.revision is not None

    @property
    def vouched(self) -> bool:
        """The calculator published it after an outage without new inputs, and so says that those in force hold."""
        return self.published and self.recipe.get("awaits_grid", False) and not self.recipe["overdue"]

    @property
    def complete(self) -> bool:
        return not self.gaps and not self.error


class Reassessment(models.Model):
    """Why an intraday round was opened outside the timetable."""

    class Trigger(models.TextChoices):
        GRID = "grid", "An outage, or an early return to service"
        MARKET = "market-results", "New market results"
        FORECAST = "forecast", "A major change of plans or forecasts"
        FALLBACK = "fallback", "Fallback values can be replaced"
        INPUTS = "inputs", "Changed inputs or limits"

    round = models.OneToOneField(Round, models.PROTECT, primary_key=True, related_name="reassessment")
    trigger = models.CharField(max_length=16, choices=Trigger)
    why = models.TextField()
    start = models.DateTimeField(help_text="The MTUs that the change bears on.")
    end = models.DateTimeField()
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"reassessment in round {self.pk}"


class Lack(models.Model):
    """Whose inputs a round lacked when the scheduler last looked. The board reads it instead of calculating."""

    round = models.OneToOneField(Round, models.CASCADE, primary_key=True, related_name="+")
    parties = models.JSONField(help_text="By party, how many inputs.")

    def __str__(self) -> str:
        return f"lack of round {self.pk}"
