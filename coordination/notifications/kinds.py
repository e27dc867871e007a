"""What people can be told of, and how they are told until they choose otherwise."""

from django.db import models


class Kind(models.TextChoices):
    PUBLISHED = "published", "A proposal was published, or a round reopened"
    REMINDER = "reminder", "An answer, an input or a review is due soon"
    REDUCED = "reduced", "A TSO gave lower or higher values"
    APPROVAL = "approval", "A reduction or a new colleague needs a second person"
    REQUEST = "request", "A request to reopen was sent or decided"
    FALLBACK = "fallback", "A fallback applies"
    CLOSED = "closed", "A round closed"
    CURTAILED = "curtailed", "Firm values were curtailed"
    DELIVERY_FAILED = "delivery-failed", "A delivery failed or was not acknowledged"
    COMMENT = "comment", "Somebody commented on a round"
    REPORT = "report", "A report, a question or a decision"
    ALARM = "alarm", "Something else needs attention now"


URGENT = frozenset(
    {Kind.REMINDER, Kind.APPROVAL, Kind.REQUEST, Kind.FALLBACK, Kind.CURTAILED, Kind.DELIVERY_FAILED, Kind.ALARM}
)
"""These are sent by e-mail by default, and stand out in the page."""
