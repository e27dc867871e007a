from django.conf import settings
from django.db import models

from coordination.notifications.kinds import URGENT, Kind
from validation.models import Party, Round


class Notice(models.Model):
    """Something that one party is told, once."""

    key = models.CharField(max_length=150)
    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=20, choices=Kind)
    title = models.CharField(max_length=300)
    body = models.TextField(blank=True)
    url = models.CharField(max_length=300, blank=True, help_text="A path within Tieline.")
    round = models.ForeignKey(Round, models.PROTECT, null=True, related_name="+", db_index=False)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["key", "party"], name="one_notice_a_party")]
        indexes = [models.Index(fields=["party", "-id"])]

    def __str__(self) -> str:
        return self.title

    @property
    def urgent(self) -> bool:
        return self.kind in URGENT


class Preferences(models.Model):
    """How a person is told of what their party is told, and how far they have read."""

    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    party = models.ForeignKey(Party, models.PROTECT, related_name="+")
    choices = models.JSONField(default=dict, help_text="For each kind that the person has set: page, email, sound.")
    acknowledged = models.BigIntegerField(default=0, help_text="The last notice acknowledged.")

    class Meta:
        verbose_name_plural = "preferences"
        constraints = [models.UniqueConstraint(fields=["person", "party"], name="one_set_of_preferences")]

    def __str__(self) -> str:
        return f"preferences of {self.person_id} for {self.party_id}"

    def ways(self, kind: str) -> list[str]:
        return list(self.choices.get(kind, ["page", "email"] if kind in URGENT else ["page"]))

    def kinds(self, way: str) -> list[str]:
        return [kind for kind in Kind.values if way in self.ways(kind)]


class Webhook(models.Model):
    """An address, set by an administrator, that receives some of one party's notices once that party agrees."""

    party = models.ForeignKey(Party, models.PROTECT, related_name="+")
    url = models.CharField(max_length=300)
    kinds = models.JSONField()
    secret = models.CharField(max_length=64, blank=True, help_text="Empty until the party has confirmed the address.")
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["party", "id"]

    def __str__(self) -> str:
        return f"webhook {self.pk}"


class Comment(models.Model):
    round = models.ForeignKey(Round, models.PROTECT, related_name="comments")
    party = models.ForeignKey(Party, models.PROTECT, related_name="+")
    author = models.CharField(max_length=200)
    text = models.TextField()
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"comment {self.pk}"


class TrailPosition(models.Model):
    """The last entry of the trail that people have been told about. There is one row."""

    sequence = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"told up to entry {self.sequence}"
