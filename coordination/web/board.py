"""The board: every round that covers a delivery day, by timeframe and border."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from calculations import rulebooks
from calculations.market_time import add_months, day_start, delivery_day
from calculations.series import ZERO
from coordination import registry
from coordination.web.board_lines import Glance, Row
from coordination.web.summaries import rounds_seen_by, summarise
from validation.access import in_full_sight, is_calculator, visible_reductions
from validation.actors import Actor
from validation.models import Border, Proposal, ReopenRequest, Round


class Stage(NamedTuple):
    label: str
    period: str
    rows: list[Row]


@dataclass
class Board:
    columns: list[str]
    stages: list[Stage]

    @property
    def rows(self) -> list[Row]:
        return [row for stage in self.stages for row in stage.rows]

    @property
    def can_be_steered(self) -> bool:
        return any(row.can_be_steered for row in self.rows)

    @property
    def overview(self) -> list[tuple[str, tuple[Glance | None, ...]]]:
        """Each border, with its round of each stage."""
        by_border = [{row.summary.round.border_id: row.glance for row in stage.rows} for stage in self.stages]
        shown = {border for stage in by_border for border in stage}
        borders = Border.objects.filter(code__in=shown).order_by("position").values_list("code", flat=True)
        return [(border, tuple(stage.get(border) for stage in by_border)) for border in borders]


def _open_rounds(actor: Actor, now: datetime) -> QuerySet[Round]:
    in_force = [rulebook.name for rulebook in rulebooks.all_rulebooks() if not rulebook.historical]
    return Round.objects.filter(in_full_sight(actor), state__in=Round.OPEN, closes_at__gt=now, rulebook__in=in_force)


def current_day(actor: Actor, now: datetime) -> date:
    """Of today and the next two days, the one whose round closes next, or else the last with anything to see."""
    today = delivery_day(now)
    days = [today + timedelta(days=ahead) for ahead in range(3)]
    daily = Q(day__in=days, resolution__startswith="PT")
    next_to_close = _open_rounds(actor, now).filter(daily).order_by("-state", "closes_at")
    latest = rounds_seen_by(actor).filter(daily).order_by("-day")
    return next_to_close.values_list("day", flat=True).first() or latest.values_list("day", flat=True).first() or today


def _covering(day: date) -> Q:
    """Rounds begin within the week, or on the first of a month. Naming those days lets the index find them."""
    starts = [day - timedelta(days=back) for back in range(7)] + [add_months(day, -back) for back in range(12)]
    return Q(day__in=starts, end__gt=day_start(day))


def open_elsewhere(day: date, actor: Actor, now: datetime) -> list[tuple[date, str]]:
    """The first day and the label of the rounds in validation that this day's board does not show."""
    rounds = _open_rounds(actor, now).filter(state=Round.State.IN_VALIDATION).exclude(_covering(day))
    return list(dict.fromkeys(rounds.order_by("closes_at").values_list("day", "label")))


def pending_requests(actor: Actor) -> QuerySet[ReopenRequest]:
    waiting = ReopenRequest.objects.filter(in_full_sight(actor, "round__"), state=ReopenRequest.State.PENDING)
    return waiting.select_related("round", "party")


def _stage_of(round_: Round) -> tuple[object, ...]:
    """The day's own rounds in the order in which they run, and then the longer ones, shortest first."""
    days = (round_.end - round_.start).days
    stages = [(stage.timeframe, stage.auction) for stage in rulebooks.get(round_.rulebook).stages]
    place = (round_.timeframe, round_.auction)
    order = stages.index(place) if place in stages else len(stages)
    return days if days > 1 else 0, round_.rulebook, order, round_.label, round_.start, round_.auction


def _rounds(day: date, actor: Actor) -> list[Round]:
    """Most are closed, and reading the values of their proposals would take longer than all the rest."""
    unread = ("proposal__series", "proposal__link_records", "proposal__provenance", "proposal__note")
    found = rounds_seen_by(actor).filter(_covering(day)).defer(*unread).order_by("border__position")
    rounds = sorted(found, key=_stage_of)
    running = {round_.proposal_id: round_ for round_ in rounds if round_.proposal_id and not round_.is_closed}
    for proposal in Proposal.objects.filter(pk__in=running):
        running[proposal.pk].proposal = proposal
    return rounds


def build(day: date, actor: Actor, now: datetime) -> Board:
    summaries = summarise(_rounds(day, actor), actor, now)
    in_full = [summary.round for summary in summaries if summary.in_full]
    columns = [(column.label, column.cells(actor, in_full, now)) for column in registry.board_columns()]
    columns = [(label, cells) for label, cells in columns if cells]
    reductions = visible_reductions(actor).filter(round__in=in_full).order_by().values_list("round")
    lost: dict[int, Decimal] = dict(reductions.annotate(total=Sum("lost_mwh")))
    stages = []
    for _, group in groupby(summaries, lambda summary: _stage_of(summary.round)):
        rows = [
            Row(
                summary,
                {label: cells.get(summary.round.pk) for label, cells in columns},
                lost.get(summary.round.pk, ZERO) if summary.outcome else summary.lost,
                is_calculator(actor, summary.round) and not summary.round.is_closed,
            )
            for summary in group
        ]
        first = rows[0].summary
        rulebook = rulebooks.get(first.round.rulebook)
        label = f"{first.round.label} ({rulebook.name})" if rulebook.historical else first.round.label
        stages.append(Stage(label, first.period, rows))
    return Board([label for label, _ in columns], stages)
