"""What the parties are told about their grid files: a run that is out of date, and a review that is due."""

from datetime import datetime

from calculations.market_time import delivery_day
from coordination.grid.models import GridFile, Run
from coordination.grid.planning import lists_in_use
from coordination.inputs.reviews import NOTICE, YEAR
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from coordination.web.formats import in_a_sentence


def tell_of_change(file: GridFile, now: datetime) -> None:
    """A file has been uploaded or withdrawn. A run keeps the files that it started with, so its TTCs may be wrong."""
    runs = Run.objects.filter(round=None, day__gte=delivery_day(now), state__in=[Run.State.RUNNING, Run.State.DONE])
    for run in {run.day: run for run in runs.order_by("pk")}.values():
        concerned = file.day == run.day or file.pk in [*run.lists, *(each.pk for each in lists_in_use(run.day))]
        if concerned and run.party_id != file.party_id:
            notify(
                Kind.ALARM,
                key=f"grid-run:{run.pk}:{file.party_id}:{file.kind}",
                parties=[run.party_id],
                title=f"{file.party} changed its {_kind(file)} after {run} for {run.day}",
                body="The TTCs of that run do not take the change into account. Calculate the day again.",
                url=f"/grid/?day={run.day}",
                now=now,
            )


def remind_of_reviews(now: datetime) -> None:
    """3.5 and 4.4: from a month before a standing file is a year old, once in each month."""
    due: dict[str, list[str]] = {}
    old = GridFile.objects.filter(day=None, replaced_at=None, created_at__lte=now - YEAR + NOTICE)
    for file in old.defer("contents"):
        due.setdefault(file.party_id, []).append(f"{file.get_kind_display()}, by {file.created_at + YEAR:%Y-%m-%d}")
    for party, lines in due.items():
        notify(
            Kind.REMINDER,
            key=f"yearly-grid-review-{party}-{now:%Y-%m}",
            parties=[party],
            title="Your standing grid files are due for their yearly review",
            body="\n".join([*lines, "Upload each again without a day, changed or not, to confirm it."]),
            url="/grid/",
            now=now,
        )


def _kind(file: GridFile) -> str:
    return in_a_sentence(file.get_kind_display())
