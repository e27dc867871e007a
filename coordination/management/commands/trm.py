"""`tieline trm`: the reliability margin from planned and actual flows."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.management.base import CommandParser

from calculations import rulebooks
from calculations.errors import InputError
from calculations.margins import READ_FOR, Margin, Timed, between_zones, by_direction, net_flow, reliability_margin
from calculations.market_time import day_start
from calculations.quantities import QUANTITIES
from calculations.rulebooks.declarations import MarginRule
from calculations.series import ZERO
from calculations.table import Key, Row, directions, reverse
from coordination.exchange.reading import read_arrays
from coordination.exchange.series_table import write_rows
from coordination.management.base import TielineCommand


class Command(TielineCommand):
    help = "Print the TRM of each direction in both files, over all the times that they share."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--planned", metavar="FILE", required=True, help="planned flows or schedules")
        parser.add_argument("--actual", metavar="FILE", required=True, help="measured flows")
        parser.add_argument("--rulebook", metavar="R", default="baltic-ccm", help="baltic-ccm (default) or russia-2020")
        parser.add_argument("--timezone", metavar="ZONE", help="the zone of times for which a file names none")

    def handle(self, *args: Any, **options: Any) -> None:
        rule = rulebooks.margin_rule(options["rulebook"])
        self.remarks: list[str] = []
        planned, actual = (self.read(role, options[role], options["timezone"]) for role in ("planned", "actual"))
        try:
            rows = list(self.margins(planned, actual, rule))
        except InputError as error:
            raise error.within(f"{options['planned']} and {options['actual']}") from None
        for remark in dict.fromkeys(self.remarks):
            self.note(remark)
        write_rows(rows, self.stdout)

    def read(self, role: str, path: str, timezone: str | None) -> dict[str, Timed]:
        """The file's flows, by direction."""
        reading = read_arrays(path, unnamed=READ_FOR[role][0], timezone=timezone)
        self.remarks += [f"note: {path}: {note}" for note in reading.notes]
        columns = between_zones(reading.columns)
        held = sorted({key.quantity for key in columns})
        usable = [quantity for quantity in READ_FOR[role] if quantity in held]
        if len(held) == 1 and held[0] not in QUANTITIES:
            usable = held
        if not usable:
            raise InputError(
                f"it holds {', '.join(held) or 'nothing'} between zones, "
                f"but --{role} needs {' or '.join(READ_FOR[role])}.",
                place=path,
                code="quantity",
            )
        if len(usable) > 1:
            self.remarks.append(f"note: {path} holds {' and '.join(usable)}; {usable[0]} is taken as the plan.")
        try:
            return by_direction(columns, usable[0])
        except InputError as error:
            raise error.within(path) from None

    def margins(self, planned: Mapping[str, Timed], actual: Mapping[str, Timed], rule: MarginRule) -> Iterator[Row]:
        shared = [direction for direction in planned if direction in actual]
        if not shared:
            raise InputError(
                f"they have no direction in common: one has {', '.join(planned)}, the other {', '.join(actual)}.",
                code="area",
            )
        for role, flows in (("planned", planned), ("actual", actual)):
            for direction in flows:
                if direction not in shared:
                    self.remarks.append(f"note: {direction} is only among the {role} flows, and gets no TRM.")
                elif reverse(direction) not in flows:
                    self.remarks.append(f"note: the {role} {direction} has no reverse, and is taken as the net flow.")
        failures = []
        for direction in shared:
            net = (net_flow(flows.get(direction), flows.get(reverse(direction))) for flows in (planned, actual))
            try:
                margin = reliability_margin(next(net), next(net), rule)
            except InputError as error:
                failures.append(error.within(direction))
                self.remarks.append(f"warning: {failures[-1]}")
            else:
                yield self.row(direction, margin, rule)
        if len(failures) == len(shared):
            raise failures[0]

    def row(self, direction: str, margin: Margin, rule: MarginRule) -> Row:
        self.remarks.append(
            f"note: {direction}: mean {margin.mean:.2f} + standard deviation {margin.standard_deviation:.2f} MW of "
            f"{rule.deviation} [{rule.section}], over {margin.samples} steps of {margin.step_seconds / 60:g} minutes; "
            f"{margin.missing_share:.1%} of the period is missing."
        )
        if rule.since and margin.start < day_start(rule.since):
            self.remarks.append(f"warning: for a TRM to be adopted, only flows since {rule.since} may count.")
        fixed = any(direction in directions(border) for border in rule.zero_on)
        if fixed:
            self.remarks.append(f"note: {direction} is an HVDC link, whose TRM is 0 whatever the deviations.")
        return Row(margin.start, margin.end, Key("TRM", direction), ZERO if fixed else margin.value)
