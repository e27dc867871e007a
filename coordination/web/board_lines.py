"""What a line of the board says, as plain values, so that its markup can be kept for as long as they stay the same."""

from decimal import Decimal
from typing import NamedTuple

from coordination.registry import Cell
from coordination.web import formats
from coordination.web.summaries import Badge, Summary


class Glance(NamedTuple):
    """A round in the overview."""

    url: str
    state: Badge
    flags: tuple[Cell, ...]


class Due(NamedTuple):
    name: str
    when: str
    countdown: formats.Countdown


class Line(NamedTuple):
    """A round in the table."""

    round_id: int
    url: str
    border: str
    title: str
    can_be_ticked: bool
    state: Badge
    revision: int
    fallbacks: tuple[str, ...]
    due: Due | None
    offered: tuple[tuple[str, str], ...]
    lost: Decimal
    replies: tuple[tuple[str, Badge], ...]
    cells: tuple[tuple[str, Cell | None], ...]


class Row(NamedTuple):
    summary: Summary
    cells: dict[str, Cell | None]
    lost: Decimal
    """The MWh that reductions take from the offered capacity."""
    can_be_steered: bool

    @property
    def glance(self) -> Glance:
        flags = [Cell("Reduced", "danger")] if self.lost else []
        flags += [Cell("Fallback", "warn")] if self.summary.fallbacks else []
        flags += [Cell("Curtailed", "danger")] if self.summary.is_curtailed else []
        flags += [cell for cell in self.cells.values() if cell and cell.tone == "danger"]
        return Glance(self.summary.round.get_absolute_url(), self.summary.state, tuple(flags))

    @property
    def line(self) -> Line:
        summary, round_, due = self.summary, self.summary.round, None
        if summary.deadline:
            name, at = summary.deadline
            due = Due(name, formats.near(at, summary.now), formats.countdown(at, summary.now))
        return Line(
            round_id=round_.pk,
            url=round_.get_absolute_url(),
            border=round_.border_id,
            title=summary.title,
            can_be_ticked=self.can_be_steered,
            state=summary.state,
            revision=round_.revision if summary.in_full else 0,
            fallbacks=tuple(summary.fallback_labels),
            due=due,
            offered=tuple(summary.offered) if round_.proposal_id else (),
            lost=self.lost,
            replies=summary.reply_badges,
            cells=tuple(self.cells.items()),
        )
