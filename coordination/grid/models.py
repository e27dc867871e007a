"""Grid models and their lists as they were uploaded, and the runs that calculate TTCs from them."""

from functools import cached_property

from django.db import models

from calculations.grid.results import Ttc
from calculations.market_time import Axis
from validation.models import Party, Round

RULEBOOK = "baltic-ccm"


class GridFile(models.Model):
    """A file never changes. A later one of the same party, kind and period takes its place."""

    class Kind(models.TextChoices):
        MODEL = "model", "Grid model"
        REGIONAL_MODEL = "regional-model", "Regional model"
        BOUNDARY = "boundary", "Boundary set"
        ELEMENTS = "elements", "Critical elements"
        CONTINGENCIES = "contingencies", "Contingencies"
        OUTAGES = "outages", "Planned outages"
        LIMITS = "limits", "Limits"
        NET_POSITIONS = "net-positions", "Net positions"
        GLSK = "glsk", "Shift keys"
        REMEDIAL_ACTIONS = "remedial-actions", "Remedial actions"
        LINKS = "links", "HVDC links"
        ZONES = "zones", "Zone mapping"

    MODELS = (Kind.MODEL, Kind.REGIONAL_MODEL)
    NOT_LISTS = (*MODELS, Kind.BOUNDARY)

    party = models.ForeignKey(Party, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind)
    day = models.DateField(null=True, help_text="Empty for a file that holds until it is replaced.")
    hour = models.PositiveSmallIntegerField(null=True, help_text="For a model of one hour: 1 is the day's first.")
    name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    description = models.CharField(max_length=300)
    warnings = models.JSONField(default=list)
    contents = models.JSONField(help_text="A model's elements and places, or the names in a list.")
    author = models.CharField(max_length=200)
    created_at = models.DateTimeField()
    replaced_at = models.DateTimeField(null=True, help_text="When it was replaced or withdrawn.")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(kind="model") | models.Q(day__isnull=False), name="grid_model_has_a_day"
            ),
            models.CheckConstraint(condition=models.Q(hour=None) | models.Q(kind="model"), name="only_models_by_hour"),
        ]
        indexes = [models.Index(fields=["day", "kind"], condition=models.Q(replaced_at=None), name="grid_files_in_use")]

    def __str__(self) -> str:
        return self.name

    @property
    def path(self) -> str:
        """In the default storage."""
        return f"grid/{self.sha256}"


class Run(models.Model):
    """The TTCs of a day, or a validator's what-if for part of a round."""

    class State(models.TextChoices):
        RUNNING = "running", "Running"
        DONE = "done", "Done"
        FAILED = "failed", "Failed"
        CANCELLED = "cancelled", "Cancelled"

    class Mode(models.TextChoices):
        AC = "ac", "AC"
        DC = "dc", "DC"

    day = models.DateField(db_index=True)
    borders = models.JSONField()
    mode = models.CharField(max_length=2, choices=Mode)
    min_influence = models.FloatField(help_text="In per cent.")
    generator_limits = models.BooleanField()
    lists = models.JSONField(help_text="The ids of the lists that were in use when it started.")
    round = models.ForeignKey(Round, models.PROTECT, null=True, related_name="+", help_text="Set for a what-if.")
    question = models.JSONField(default=dict, help_text="A what-if's outages and lower limits.")
    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    author = models.CharField(max_length=200)
    state = models.CharField(max_length=10, choices=State, default=State.RUNNING)
    problem = models.TextField(blank=True)
    created_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(state="running") | models.Q(ended_at__isnull=False), name="finished_run_has_an_end"
            )
        ]
        indexes = [models.Index(fields=["id"], condition=models.Q(state="running"), name="grid_runs_under_way")]

    def __str__(self) -> str:
        return f"{'what-if' if self.round_id else 'grid run'} {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/grid/runs/{self.pk}/"

    @cached_property
    def axis(self) -> Axis:
        return Axis.of_day(self.day)

    def progress(self) -> tuple[int, int]:
        """How many MTUs are calculated, and of how many."""
        counts = self.parts.aggregate(done=models.Sum("calculated"), total=models.Sum("length"))
        return counts["done"], counts["total"]

    def finished_parts(self) -> list["Part"]:
        """No result counts until all are in."""
        return list(self.parts.all()) if self.state == Run.State.DONE else []

    @property
    def tone(self) -> str:
        return {"running": "info", "done": "ok", "failed": "danger"}.get(self.state, "")


class Part(models.Model):
    """Some consecutive MTUs of a run: one task."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="parts", db_index=False)
    first = models.PositiveSmallIntegerField(help_text="The position of its first quarter-hour in the day, from 0.")
    length = models.PositiveSmallIntegerField()
    candidates = models.JSONField(help_text="The models to try, in the order of 21.1.")
    attempts = models.PositiveSmallIntegerField(default=0)
    alive_at = models.DateTimeField(null=True, help_text="When a worker last showed that it has the part.")
    calculated = models.PositiveSmallIntegerField(default=0, help_text="How many of its MTUs are done.")
    used = models.JSONField(null=True, help_text="The candidate that gave the results.")
    results = models.JSONField(null=True, help_text="By direction, one for each MTU.")
    notes = models.JSONField(default=list)

    class Meta:
        ordering = ["first"]
        constraints = [models.UniqueConstraint(fields=["run", "first"], name="one_part_at_a_position")]

    def __str__(self) -> str:
        return f"part {self.first} of run {self.run_id}"

    @property
    def positions(self) -> range:
        return range(self.first, self.first + self.length)

    def ttcs(self, direction: str) -> dict[int, Ttc]:
        return dict(zip(self.positions, map(Ttc.from_json, (self.results or {}).get(direction, ())), strict=False))
