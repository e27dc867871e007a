"""How each person likes pages shown."""

from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models

from calculations.market_time import CET, EET

ZONE_INFOS = {"CET": CET, "EET": EET, "UTC": ZoneInfo("UTC")}


class Display(models.Model):
    ZONES = [(name, name) for name in ZONE_INFOS]
    THEMES = [("system", "Automatic"), ("light", "Light"), ("dark", "Dark")]

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="+")
    zone = models.CharField(max_length=3, choices=ZONES, default="CET")
    theme = models.CharField(max_length=6, choices=THEMES, default="system")

    def __str__(self) -> str:
        return f"{self.zone}, {self.theme}"

    @property
    def zone_info(self) -> ZoneInfo:
        return ZONE_INFOS[self.zone]
