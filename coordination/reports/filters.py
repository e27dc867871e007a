"""The filters of the reductions and of the trail, shared by the pages and the API."""

from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from typing import Any

import django_filters as filters
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q, QuerySet

from calculations import rulebooks
from calculations.market_time import day_start
from calculations.table import directions
from coordination.reports.names import sentence_key, words
from validation.models import Border, Entry, Party, Reduction, Response
from validation.reasons import Category

Choices = list[tuple[str, str]]

SUBJECTS = [
    ("proposal", "Proposals"),
    ("response", "Responses"),
    ("round", "Rounds"),
    ("request", "Requests to reopen"),
    ("standing_limit", "Standing limits"),
    ("reduction", "Addenda and questions"),
    ("report", "Reports"),
    ("delivery", "Deliveries"),
    ("inputs", "Inputs"),
    ("person", "People and sign-ins"),
    ("refused", "Refusals"),
    ("other", "Everything else"),
]


def _borders() -> Choices:
    return [(code, code) for code in Border.objects.values_list("code", flat=True)]


def _directions() -> Choices:
    return [(way, way) for code, _ in _borders() for way in directions(code)]


def _tsos() -> Choices:
    return list(Party.objects.filter(kind=Party.Kind.TSO).values_list("code", "name"))


def _parties() -> Choices:
    return list(Party.objects.values_list("code", "name"))


def _timeframes() -> Choices:
    names = (name for rulebook in rulebooks.all_rulebooks() for name in rulebook.timeframes)
    return [(name, name.capitalize()) for name in dict.fromkeys(names)]


def _day(label: str, method: str, help_text: str) -> filters.DateFilter:
    return filters.DateFilter(
        label=label,
        method=method,
        help_text=help_text,
        widget=forms.DateInput({"type": "date"}),
        validators=[MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2199, 12, 31))],
    )


def _instant(label: str, field: str, lookup: str) -> filters.IsoDateTimeFilter:
    bounds = MinValueValidator(datetime(1999, 1, 1, tzinfo=UTC)), MaxValueValidator(datetime(2201, 1, 1, tzinfo=UTC))
    return filters.IsoDateTimeFilter(field, lookup, label=label, validators=bounds)


def _choice(label: str, field: str, choices: Choices | Callable[[], Choices], **options: Any) -> filters.ChoiceFilter:
    return filters.ChoiceFilter(field, label=label, choices=choices, empty_label="All", **options)


class IdFilter(filters.Filter):
    field_class = forms.IntegerField

    def __init__(self, field_name: str, **options: Any) -> None:
        super().__init__(field_name, min_value=1, max_value=2**63 - 1, **options)


class PeriodForm(forms.Form):
    def clean_last_day(self) -> date | None:
        first: date | None = self.cleaned_data.get("first_day")
        last: date | None = self.cleaned_data["last_day"]
        if first and last and last < first:
            raise forms.ValidationError("The last day cannot come before the first.")
        return last


class ReductionFilter(filters.FilterSet):
    """The form shows `SHOWN`. The others are how a figure leads to the reductions behind it."""

    SHOWN = ("first_day", "last_day", "border", "direction", "party", "timeframe", "category", "element")

    first_day = _day("From", "from_day", "Reductions on or after this delivery day.")
    last_day = _day("To", "to_day", "Reductions on or before this delivery day.")
    border = _choice("Border", "round__border", _borders)
    direction = _choice("Direction", "direction", _directions)
    party = _choice("TSO", "party", _tsos)
    timeframe = _choice("Timeframe", "round__timeframe", _timeframes)
    category = _choice("Category", "category", Category.choices)
    round = IdFilter("round", label="Round")
    stage = filters.CharFilter(label="Stage", method="of_stage", help_text="Such as baltic-ccm/intraday/IDA1.")
    ends_after = _instant("Ending after", "end", "gt")
    starts_before = _instant("Starting before", "start", "lt")
    binding = filters.BooleanFilter(label="Binding")
    carried = filters.BooleanFilter(label="Carried from an earlier round", method="is_carried")
    # These two read each remaining row, so they come last.
    element = filters.CharFilter(label="Element", method="naming", max_length=200, help_text="Words of its name.")
    justified_as = IdFilter("id", label="Justified as reduction", method="justified_alike")

    class Meta:
        form = PeriodForm

    def from_day(self, queryset: QuerySet[Reduction], name: str, day: date) -> QuerySet[Reduction]:
        return queryset.filter(end__gt=day_start(day))

    def to_day(self, queryset: QuerySet[Reduction], name: str, day: date) -> QuerySet[Reduction]:
        return queryset.filter(start__lt=day_start(day + timedelta(days=1)))

    def of_stage(self, queryset: QuerySet[Reduction], name: str, stage: str) -> QuerySet[Reduction]:
        rulebook, timeframe, auction = [*stage.split("/", 2), "", ""][:3]
        return queryset.filter(round__rulebook=rulebook, round__timeframe=timeframe, round__auction=auction)

    def is_carried(self, queryset: QuerySet[Reduction], name: str, carried: bool) -> QuerySet[Reduction]:
        condition = Q(response__source=Response.CARRIED)
        return queryset.filter(condition if carried else ~condition)

    def naming(self, queryset: QuerySet[Reduction], name: str, element: str) -> QuerySet[Reduction]:
        wanted = set(words(element))
        return _with_reason(queryset, lambda reason: any(wanted <= set(words(each)) for each in reason["elements"]))

    def justified_alike(self, queryset: QuerySet[Reduction], name: str, number: int) -> QuerySet[Reduction]:
        example = self.queryset.filter(pk=number).first()
        wanted = sentence_key(example.reason.justification) if example else None
        return _with_reason(queryset, lambda reason: sentence_key(reason["justification"]) == wanted)


def _with_reason(queryset: QuerySet[Reduction], matches: Callable[[dict[str, Any]], bool]) -> QuerySet[Reduction]:
    # The two databases neither fold accents nor search inside JSON alike.
    return queryset.filter(pk__in=[pk for pk, reason in queryset.values_list("pk", "reason_record") if matches(reason)])


class EntryFilter(filters.FilterSet):
    SHOWN = ("first_day", "last_day", "border", "party", "subject")

    first_day = _day("From", "from_day", "Entries made on or after this CET day.")
    last_day = _day("To", "to_day", "Entries made on or before this CET day.")
    border = _choice("Border", "round__border", _borders)
    party = _choice("By", "actor_party", _parties)
    subject = _choice("About", "action", SUBJECTS, method="about")
    round = IdFilter("round", label="Round")
    action = filters.CharFilter(label="Action", help_text="Such as response.own_values.")
    before = IdFilter("sequence", lookup_expr="lt", label="Before entry")
    after = IdFilter("sequence", lookup_expr="gt", label="After entry")

    class Meta:
        form = PeriodForm

    def from_day(self, queryset: QuerySet[Entry], name: str, day: date) -> QuerySet[Entry]:
        return queryset.filter(at__gte=day_start(day))

    def to_day(self, queryset: QuerySet[Entry], name: str, day: date) -> QuerySet[Entry]:
        return queryset.filter(at__lt=day_start(day + timedelta(days=1)))

    def about(self, queryset: QuerySet[Entry], name: str, subject: str) -> QuerySet[Entry]:
        if subject != "other":
            return queryset.filter(action__startswith=subject)
        for prefix, _ in SUBJECTS[:-1]:
            queryset = queryset.exclude(action__startswith=prefix)
        return queryset
