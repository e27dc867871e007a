"""The region as data: zones, borders, parties, and who does what on each border."""

from django.db import models


class Zone(models.Model):
    code = models.CharField(primary_key=True, max_length=16)
    name = models.CharField(max_length=100)
    eic = models.CharField("EIC", max_length=16, blank=True)

    def __str__(self) -> str:
        return self.code


class Border(models.Model):
    code = models.CharField(primary_key=True, max_length=33)
    first = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    second = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    position = models.PositiveSmallIntegerField(default=0, help_text="Its place on the board.")

    class Meta:
        ordering = ["position", "code"]

    def __str__(self) -> str:
        return self.code


class Party(models.Model):
    class Kind(models.TextChoices):
        CALCULATOR = "calculator", "Capacity calculator"
        TSO = "tso", "TSO"
        NEIGHBOUR = "neighbour", "Neighbouring calculator"
        REGULATOR = "regulator", "Regulator"
        MARKET = "market", "Market operator"
        ADMINISTRATION = "administration", "Administration"

    code = models.CharField(primary_key=True, max_length=24)
    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=16, choices=Kind)
    eic = models.CharField("EIC", max_length=16, blank=True)
    zone = models.ForeignKey(
        Zone, models.PROTECT, null=True, blank=True, help_text="Where a TSO or a national regulator belongs."
    )
    requires_approval = models.BooleanField(default=False, help_text="A second person approves each reduction.")
    requires_second_factor = models.BooleanField(default=False, help_text="Its people sign in with a second factor.")

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "parties"

    def __str__(self) -> str:
        return self.name


class Duty(models.Model):
    """A party's role on a border under a rulebook. Every right over capacity follows from these rows."""

    class Role(models.TextChoices):
        CALCULATOR = "calculator"
        VALIDATOR = "validator"
        NEIGHBOUR = "neighbour"

    rulebook = models.CharField(max_length=40)
    border = models.ForeignKey(Border, models.PROTECT, related_name="duties")
    party = models.ForeignKey(Party, models.PROTECT, related_name="duties")
    role = models.CharField(max_length=16, choices=Role)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "duties"
        constraints = [
            models.UniqueConstraint(fields=["rulebook", "border", "party"], name="one_role_for_a_party"),
            models.UniqueConstraint(
                fields=["rulebook", "border"], condition=models.Q(role="calculator"), name="one_calculator"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.party_id}: {self.role} of {self.border_id} under {self.rulebook}"
