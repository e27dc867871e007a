"""People and their memberships of parties."""

from django.contrib.auth.models import AbstractUser
from django.db import models

from validation.models import Party


class Person(AbstractUser):
    name = models.CharField(max_length=200, help_text="As the trail and other people see it.")

    def __str__(self) -> str:
        return self.name or self.username


class Membership(models.Model):
    """All of a person's rights come from these. A person acts for one party at a time."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="memberships")
    party = models.ForeignKey(Party, models.PROTECT, related_name="memberships")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["person", "party"], name="one_membership_a_party")]

    def __str__(self) -> str:
        return f"{self.person} for {self.party_id}"
