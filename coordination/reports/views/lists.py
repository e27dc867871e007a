"""What the filtered lists share."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from coordination.accounts.actors import actor_of
from validation.access import in_full_sight
from validation.models import Party, Round

READERS = (Party.Kind.CALCULATOR, Party.Kind.TSO, Party.Kind.NEIGHBOUR, Party.Kind.REGULATOR)
"""The kinds of party that see some rounds in full."""

MAX_EXPORT = 100_000


def matching(filterset: Any) -> QuerySet[Any]:
    """Nothing matches a filter that cannot be read: leaving it out would show more than was asked for."""
    rows: QuerySet[Any] = filterset.qs if filterset.is_valid() else filterset.queryset.none()
    return rows


def filter_context(request: HttpRequest, filterset: Any, unmentioned: tuple[str, ...] = ()) -> dict[str, Any]:
    """The fields that the form shows, and in words the filters that came with a link."""
    form = filterset.form
    linked = [field for field in form if field.name not in (*filterset.SHOWN, *unmentioned) and field.data is not None]
    number = form.cleaned_data.get("round")
    round_ = Round.objects.filter(in_full_sight(actor_of(request)), pk=number).first() if number else None
    return {
        "fields": [form[name] for name in filterset.SHOWN],
        "linked": [field for field in linked if field.data != "" and not (round_ and field.name == "round")],
        "round": round_,
    }
