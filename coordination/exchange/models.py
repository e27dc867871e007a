import uuid
import zlib

from django.db import models

from validation.models import Entry, Outcome, Party, Round


class Purpose(models.TextChoices):
    PROPOSAL = "proposal", "Proposal"
    RESPONSE = "response", "Response"
    INPUTS = "inputs", "Inputs"
    ACKNOWLEDGEMENT = "acknowledgement", "Acknowledgement"


class ReceivedFile(models.Model):
    party = models.ForeignKey(Party, models.PROTECT, related_name="+")
    round = models.ForeignKey(Round, models.PROTECT, null=True, related_name="+")
    purpose = models.CharField(max_length=16, choices=Purpose)
    name = models.CharField(max_length=150)
    content = models.BinaryField()
    created_at = models.DateTimeField(db_index=True)

    class Meta:
        abstract = True


class Draft(ReceivedFile):
    """A file that one person is looking at in the preview. It counts for nothing, and is soon deleted."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user_id = models.BigIntegerField()

    def __str__(self) -> str:
        return self.name


class Original(ReceivedFile):
    """A file that was taken in, byte for byte. Its digest is in the trail."""

    sha256 = models.CharField(max_length=64, db_index=True)
    size = models.PositiveIntegerField()
    author = models.CharField(max_length=200)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/files/{self.pk}/"


class Acknowledgement(models.Model):
    """Tieline's answer to a document that it received."""

    party = models.ForeignKey(Party, models.PROTECT, related_name="+", db_index=False)
    received_mrid = models.CharField(max_length=60, blank=True)
    received_revision = models.PositiveSmallIntegerField(null=True)
    received_sha256 = models.CharField(max_length=64)
    accepted = models.BooleanField()
    message = models.TextField(help_text="What became of the document, or why it was refused.")
    entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+", db_index=False)
    document = models.TextField()
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["party", "received_mrid"])]

    def __str__(self) -> str:
        return f"acknowledgement of {self.received_mrid}"


class Delivery(models.Model):
    """One version of a round's coordinated values on its way to the market operator."""

    class State(models.TextChoices):
        QUEUED = "queued", "Waiting to be sent"
        SENT = "sent", "Sent"
        ACKNOWLEDGED = "acknowledged", "Acknowledged"
        REJECTED = "rejected", "Rejected"
        REPLACED = "replaced", "Replaced before it was sent"
        EXPIRED = "expired", "Given up when its period ended"

    round = models.ForeignKey(Round, models.PROTECT, related_name="deliveries")
    outcome = models.OneToOneField(Outcome, models.PROTECT, related_name="delivery")
    mrid = models.CharField(max_length=60, db_index=True)
    revision = models.PositiveIntegerField(help_text="The version of the coordinated values.")
    packed = models.BinaryField(help_text="The document, compressed with zlib.")
    sha256 = models.CharField(max_length=64)
    state = models.CharField(max_length=12, choices=State, default=State.QUEUED)
    sendings = models.PositiveSmallIntegerField(default=1, help_text="More than 1 where it was sent again by hand.")
    problem = models.TextField(blank=True, help_text="Why it could not be sent, or why it was rejected.")
    created_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)
    answered_at = models.DateTimeField(null=True)
    alarm_at = models.DateTimeField(null=True, help_text="When a missing acknowledgement raises the alarm.")

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "deliveries"
        indexes = [
            models.Index(fields=["alarm_at"], condition=models.Q(alarm_at__isnull=False), name="delivery_awaited")
        ]

    def __str__(self) -> str:
        return f"{self.mrid} revision {self.revision}"

    @property
    def document(self) -> bytes:
        return zlib.decompress(self.packed)

    @property
    def file_name(self) -> str:
        return f"{self.mrid}_{self.revision:03}.xml"


class Publication(models.Model):
    """Whether people who are not signed in see delivered capacities. There is one row at most."""

    public = models.BooleanField(default=False)

    def __str__(self) -> str:
        return "public" if self.public else "for members"
