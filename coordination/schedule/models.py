"""The administrator's edits to the timetable, and how far the rounds have been opened."""

from django.db import models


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

    class Meta:
        verbose_name_plural = "progress"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_row_of_progress")]

    def __str__(self) -> str:
        return f"opened until {self.opened_until}"
