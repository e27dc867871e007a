"""What a reason is offered: the party's earlier ones, and the names on the border's lists."""

from collections.abc import Iterable

from coordination.grid.lists import names_for
from validation.actors import Actor
from validation.models import Reduction
from validation.reasons import Reason

MOST_REASONS = 12
REDUCTIONS_READ = 200


def earlier_reasons(party: str, border: str) -> list[Reason]:
    """The party's latest different reasons on a border."""
    recent = Reduction.objects.filter(party=party, round__border=border).order_by("-id")
    records = recent.values_list("reason_record", flat=True)[:REDUCTIONS_READ]
    return list(dict.fromkeys(Reason.from_record(record) for record in records))[:MOST_REASONS]


def listed_names(actor: Actor, borders: Iterable[str]) -> dict[str, list[str]]:
    """The critical elements and the contingencies that the actor may see."""
    lists = [names_for(actor, border) for border in borders]
    return {
        "elements": sorted({name for elements, _ in lists for name in elements}),
        "contingencies": sorted({name for _, contingencies in lists for name in contingencies}),
    }
