"""The checklist, a border's inputs with the form to supply them, an input's versions, and the standing inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.forms import BoundField
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from calculations import rulebooks
from calculations.market_time import Axis, delivery_day
from calculations.rulebooks.sources import Supplied
from calculations.series import Series
from calculations.table import Key, Table
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.exchange.series_table import HEADINGS
from coordination.inputs import reviews
from coordination.inputs.catalogue import SUPPLIERS, Item, items, seen_items
from coordination.inputs.forms import ReviewRequestForm, SupplyForm, WithdrawForm
from coordination.inputs.layers import Piece, pieces_in_force, table_of
from coordination.inputs.models import FOREVER, InputVersion
from coordination.inputs.supplying import supply_inputs, withdraw_input
from coordination.inputs.views.submitting import asked_day, form_page, rulebook_or_404, submitted
from coordination.schedule.checklist import checklist
from coordination.schedule.timetable import Slot, all_dates, slot_of
from coordination.web import charts, formats
from coordination.web.feedback import attempt, confirm, posted
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.models import Party


@dataclass(frozen=True)
class Row:
    item: Item
    series: Series
    latest: InputVersion | None
    url: str
    field: BoundField | None
    missing: bool
    in_conflict: bool

    @property
    def span(self) -> str:
        return formats.span(self.series.known())

    @property
    def usual(self) -> bool:
        return bool(self.missing or self.latest or self.item.declared.required)

    @property
    def partly(self) -> bool:
        return bool(self.series.known() and self.series.missing())


def party_names() -> dict[str, str]:
    return dict(Party.objects.values_list("code", "name"))


def border_url(rulebook: str, border: str, timeframe: str, day: date) -> str:
    return f"{reverse('inputs:border', args=[rulebook, border, timeframe])}?day={day}"


def input_url(rulebook: str, key: Key, timeframe: str, day: date) -> str:
    return (
        f"{reverse('inputs:input', args=[rulebook])}?{urlencode({**key._asdict(), 'timeframe': timeframe, 'day': day})}"
    )


def _places(actor: Actor, rulebook: str) -> list[tuple[str, str]]:
    """The borders and timeframes of whose inputs the actor sees any."""
    book, seen = rulebooks.get(rulebook), seen_items(actor, rulebook)
    wanted = {(border, each) for item in seen for border in item.borders for each in item.timeframes}
    own = {border for item in seen if item.is_supplied_by(actor) for border in item.borders}
    return [
        (rule.code, timeframe)
        for timeframe in book.timeframes
        for rule in book.borders_in(timeframe)
        if (rule.code, timeframe) in wanted and (rule.code in own or actor.role(rulebook, rule.code))
    ]


@members_only(*SUPPLIERS)
def due(request: HttpRequest) -> HttpResponse:
    actor, now, day, names = actor_of(request), clock.now(), asked_day(request), party_names()
    lines = []
    for line in checklist(actor, now, day):
        owed: dict[str, list[Any]] = {}
        for each in line.missing:
            from_market = each.key in (known := items(line.round.rulebook)) and known[each.key].from_market
            owed.setdefault("Market operator" if from_market else names.get(each.party, each.party), []).append(each)
        url = border_url(line.round.rulebook, line.round.border_id, line.round.timeframe, line.round.day)
        lines.append((line, owed, url))
    shown_day, dates = day or delivery_day(now) + timedelta(days=1), all_dates()
    books = [
        (book, [(border, book.stage(each), border_url(book.name, border, each, shown_day)) for border, each in places])
        for book in rulebooks.all_rulebooks()
        if dates[book.name].cover(shown_day) and (places := _places(actor, book.name))
    ]
    context = {"lines": lines, "day": day, "shown_day": shown_day, "books": books, "now": now}
    return form_page(request, "inputs/checklist.html", None, **context, own=sum(bool(line.own) for line, _, _ in lines))


def _period(request: HttpRequest, rulebook: str, timeframe: str) -> tuple[Slot, date, Axis]:
    if timeframe not in rulebook_or_404(rulebook).timeframes:
        raise Http404
    slot = slot_of(rulebook, timeframe)
    day = slot.first_day(asked_day(request) or next(slot.closing_after(clock.now())))
    return slot, day, slot.axis(day)


def _laid(pieces: Sequence[Piece], item: Item, axis: Axis) -> Series:
    """What counts of an input. It is missing where parties differ."""
    table = table_of(piece for piece in pieces if piece.version.key == item.key)
    given = {key.party: table.on(key, axis, item.quantity.combine or max) for key in table}
    return Series(axis, Supplied(item.quantity, item.key.area, axis, given, item.key.party).values)


@members_only(*SUPPLIERS)
def border_inputs(request: HttpRequest, rulebook: str, border: str, timeframe: str) -> HttpResponse:
    actor = actor_of(request)
    slot, day, axis = _period(request, rulebook, timeframe)
    if (border, timeframe) not in _places(actor, rulebook):
        raise Http404
    declared = {Key(each.quantity, each.area, each.party) for each in slot.rulebook.inputs(border, timeframe)}
    seen = [item for item in seen_items(actor, rulebook) if item.key in declared]
    own = [item for item in seen if item.is_supplied_by(actor)]
    form = SupplyForm(posted(request), items=own, initial={"start": axis.start, "end": axis.end})

    def supply(*, actor: Actor, now: Any, standing: bool, note: str, **_: Any) -> Receipt:
        where: dict[str, Any] = {"rulebook": rulebook, "timeframe": timeframe, "standing": standing or None}
        return supply_inputs(**where, table=form.table, note=note, actor=actor, now=now)

    if receipt := submitted(request, form, "inputs.supply", supply):
        confirm(request, f"Supplied: {', '.join(f'{key.quantity} {key.area}' for key in form.table)}.", receipt)
        return redirect(request.get_full_path())
    pieces = pieces_in_force(rulebook, {item.key for item in seen}, (axis.start, axis.end), timeframe)
    if file_format := requested_format(request):
        return series_download(table_of(pieces), f"inputs {border} {timeframe} {day}", file_format)
    lines = checklist(actor, clock.now(), day, only=(rulebook, border, timeframe))
    lacking = {each.key for line in lines for each in line.missing}
    conflicts = {each.key for line in lines for each in line.missing if each.conflict}
    fields = {item.key: form[name] for name, item in form.items.items()}
    rows = [
        Row(
            item,
            _laid(pieces, item, axis),
            next((piece.version for piece in pieces if piece.version.key == item.key), None),
            input_url(rulebook, item.key, timeframe, day),
            fields.get(item.key),
            item.key in lacking,
            item.key in conflicts,
        )
        for item in seen
    ]
    rows.sort(key=lambda row: (not row.missing, row.item.key.quantity))
    names = party_names()
    return form_page(
        request,
        "inputs/border.html",
        form,
        slot=slot,
        border=border,
        day=day,
        axis=axis,
        usual=[row for row in rows if row.field is not None and row.usual],
        further=[row for row in rows if row.field is not None and not row.usual],
        others=[
            (row, names.get(row.item.key.party)) for row in rows if row.field is None and (row.latest or row.missing)
        ],
        before=slot.first_day(day - timedelta(days=1)),
        after=slot.following(day),
    )


def series_download(table: Table, name: str, file_format: str) -> HttpResponse:
    rows = [[row.start, row.end, *row.key, row.value] for row in table.rows()]
    return table_response(name=name, headings=HEADINGS, rows=rows, file_format=file_format)


@members_only(*SUPPLIERS)
def one_input(request: HttpRequest, rulebook: str) -> HttpResponse:
    actor = actor_of(request)
    key = Key(*(request.GET.get(name, "") for name in Key._fields))
    item = items(rulebook_or_404(rulebook).name).get(key)
    if item is None or not item.is_seen_by(actor, rulebook):
        raise Http404
    timeframe = asked if (asked := request.GET.get("timeframe", "")) in item.timeframes else item.timeframes[0]
    slot, day, axis = _period(request, rulebook, timeframe)
    form = WithdrawForm(posted(request), initial={"start": axis.start, "end": axis.end})
    withdraw = partial(withdraw_input, rulebook=rulebook, key=key, timeframe=timeframe)
    if receipt := submitted(request, form, "inputs.withdraw", withdraw):
        confirm(request, "Withdrawn.", receipt)
        return redirect(request.get_full_path())
    pieces = pieces_in_force(rulebook, {key}, (axis.start, axis.end), timeframe)
    series = _laid(pieces, item, axis)
    versions = InputVersion.objects.filter(rulebook=rulebook, **key._asdict()).select_related("supply").order_by("-id")
    if "all" not in request.GET:
        versions = versions.filter(start__lt=axis.end, end__gt=axis.start)
    page = Paginator(versions, 25).get_page(request.GET.get("page"))
    counting = {piece.version.pk for piece in pieces}
    return form_page(
        request,
        "inputs/input.html",
        form if item.is_supplied_by(actor) else None,
        item=item,
        slot=slot,
        axis=axis,
        owner=party_names().get(key.party, key.party),
        figure=charts.figure(axis, [charts.steps(series, key.quantity)], item.quantity.unit or "Share")
        if pieces
        else None,
        page=page,
        versions=[
            (each, each.pk in counting, "" if each.withdraws else formats.span(each.series.known())) for each in page
        ],
        back=border_url(rulebook, next(b for b, _ in _places(actor, rulebook) if b in item.borders), timeframe, day),
    )


@members_only(*SUPPLIERS)
def standing(request: HttpRequest) -> HttpResponse:
    actor, now, names = actor_of(request), clock.now(), party_names()
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for version in sorted(
        reviews.seen_standing(actor, now),
        key=lambda each: (each.party != actor.code, each.rulebook, each.party, each.key, each.start),
    ):
        groups.setdefault((version.rulebook, version.party), []).append(
            {
                "version": version,
                "item": items(version.rulebook)[version.key],
                "value": version.series[0],
                "until": version.needed_until if version.needed_until < FOREVER else None,
                "due": reviews.review_due(version),
                "soon": reviews.review_due(version) - reviews.NOTICE <= now,
                "url": input_url(
                    version.rulebook, version.key, version.timeframe, delivery_day(max(now, version.start))
                ),
            }
        )
    shown = [(rulebooks.get(book), party, names.get(party, party), rows) for (book, party), rows in groups.items()]
    return form_page(request, "inputs/standing.html", None, groups=shown, own=actor.code)


@members_only(*SUPPLIERS)
@require_POST
def confirm_standing(request: HttpRequest, rulebook: str) -> HttpResponse:
    change = partial(reviews.confirm_standing, rulebook=rulebook, actor=actor_of(request), now=clock.now())
    attempt(request, change, "Reviewed. The values stay in force.")
    return redirect("inputs:standing")


@members_only(*SUPPLIERS)
def request_review(request: HttpRequest, rulebook: str) -> HttpResponse:
    party = request.POST.get("party") or request.GET.get("party", "")
    form = ReviewRequestForm(posted(request), initial={"party": party})
    ask = partial(reviews.request_review, rulebook=rulebook_or_404(rulebook).name)
    if receipt := submitted(request, form, "inputs.request_review", ask):
        confirm(request, "The party is asked to review them.", receipt)
        return redirect("inputs:standing")
    return form_page(request, "inputs/request_review.html", form, party=party_names().get(party, "the party"))
