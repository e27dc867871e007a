"""People, their memberships of parties, and their API tokens."""

from datetime import datetime

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models.functions import Lower
from django.utils.crypto import salted_hmac

from validation.models import Party


class Person(AbstractUser):
    name = models.CharField(max_length=200, help_text="As the trail and other people see it.")
    session_generation = models.PositiveIntegerField(default=0, help_text="Raising it ends all of the sessions.")

    class Meta:
        verbose_name_plural = "people"
        constraints = [
            models.UniqueConstraint(Lower("email"), condition=~models.Q(email=""), name="one_person_an_address")
        ]

    def __str__(self) -> str:
        return self.name or self.username

    def get_full_name(self) -> str:
        return str(self)

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        value = f"{self.session_generation}:{self.password}"
        return salted_hmac("tieline.session", value, secret=secret, algorithm="sha256").hexdigest()

    def end_sessions(self) -> None:
        self.session_generation += 1
        self.save(update_fields=["session_generation"])


class Membership(models.Model):
    """All of a person's rights come from these. A person acts for one party at a time."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="memberships")
    party = models.ForeignKey(Party, models.PROTECT, related_name="memberships")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["person", "party"], name="one_membership_a_party")]

    def __str__(self) -> str:
        return f"{self.person} for {self.party_id}"


class Nomination(models.Model):
    """A membership that an administrator proposed. It gives no right until somebody of that party confirms it."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="nominations")
    party = models.ForeignKey(Party, models.PROTECT, related_name="nominations")
    nominated_by = models.CharField(max_length=200)
    nominated_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["person", "party"], name="one_nomination_a_party")]

    def __str__(self) -> str:
        return f"{self.person} for {self.party_id}"


class Scope(models.TextChoices):
    READ = "read", "Read what the party may see"
    INPUTS = "inputs", "Supply inputs and grid models"
    WRITE = "write", "Change whatever the party may change"


class Token(models.Model):
    """Lets a script act as one person for one party. Only a digest of its secret is stored."""

    membership = models.ForeignKey(Membership, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=12, help_text="The start of the secret, to recognise it by.")
    digest = models.CharField(max_length=64, unique=True)
    scopes = models.JSONField()
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def works_at(self, now: datetime) -> bool:
        return self.revoked_at is None and now < self.expires_at

    def allows(self, scope: str) -> bool:
        return scope in self.scopes or (scope == Scope.INPUTS and Scope.WRITE in self.scopes)
