from django.db import models


class Message(models.Model):
    """Written in the transaction of its cause and sent afterwards, at least once. Its key marks a repeat."""

    key = models.CharField(max_length=200, unique=True)
    channel = models.CharField(max_length=30)
    destination = models.CharField(
        max_length=200, blank=True, help_text="Messages that share one wait together while it is down."
    )
    payload = models.JSONField()
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True, help_text="The next attempt. Empty once it is sent or given up.")
    expires_at = models.DateTimeField(null=True, help_text="When it is no longer worth sending.")
    attempts = models.PositiveIntegerField(default=0)
    last_error = models.TextField(blank=True)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["due_at"], condition=models.Q(due_at__isnull=False), name="outbox_waiting")]

    def __str__(self) -> str:
        return self.key
