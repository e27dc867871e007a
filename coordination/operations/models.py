from django.db import models


class Heartbeat(models.Model):
    """When a lane of the scheduler last ran. Processes take turns through it, and readiness reads it."""

    lane = models.CharField(max_length=30, primary_key=True)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    runner = models.CharField(max_length=30, blank=True, help_text="worker, embedded or standby")
    failed_steps = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.lane
