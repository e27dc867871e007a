"""`tieline ttc`: the total transfer capacity that a grid model allows."""

import gc
import json
import os
import re
import sys
from argparse import ArgumentTypeError
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from calculations.errors import InputError
from calculations.grid import DEFAULT_MIN_INFLUENCE
from calculations.market_time import Axis, describe_span, format_instant
from coordination.management.base import TielineCommand

LISTS = {
    "elements": "critical elements: CSV (element) or an AssessedElement profile; default: every rated branch",
    "contingencies": "CSV (contingency,element) or a Contingency profile; default: each branch above 110 kV",
    "outages": "planned outages: CSV (start,end,element)",
    "limits": "thermal and stability limits: CSV (element,limit,unit; optionally start,end or from_month,to_month)",
    "net-positions": "CSV (start,end,zone,value)",
    "glsk": "shift keys: a CIM or UCTE GLSK document, or CSV (zone,generation,load)",
    "remedial-actions": "CSV (action,element,operation; optionally min_tap,max_tap) or a RemedialAction profile",
    "links": "HVDC links that the model shows as a load or a generator: CSV (link,element,zone,rating)",
    "zones": "the zones of voltage levels, substations, areas or countries: CSV (element,zone)",
}
MOST_NOTES = 20


def direction(text: str) -> tuple[str, str]:
    zones = [zone.strip() for zone in re.split(r"-?>|→", text)]
    if len(zones) != 2 or not all(zones):
        raise ArgumentTypeError(f"'{text}' is not a direction. Write 'EE>LV', with the quotes.")
    return zones[0], zones[1]


def percent(text: str) -> float:
    if not 0 <= (value := float(text.removesuffix("%"))) <= 100:
        raise ArgumentTypeError("give a percentage from 0 to 100.")
    return value


def day(text: str) -> date:
    if not 1990 <= (value := date.fromisoformat(text)).year <= 2200:
        raise ValueError(text)
    return value


class Command(TielineCommand):
    help = "Print a JSON line with the TTC of each direction and MTU, and what limits it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("models", metavar="MODEL", nargs="+", help="CGMES, UCTE-DEF or XIIDM; several are merged")
        parser.add_argument("--direction", metavar="'A>B'", type=direction, action="append", required=True)
        parser.add_argument("--mode", choices=("dc", "ac"), type=str.lower, default="ac", help="default: ac")
        parser.add_argument("--day", metavar="DATE", type=day, help="calculate each quarter-hour of this CET day")
        parser.add_argument(
            "--min-influence",
            metavar="PERCENT",
            type=percent,
            default=DEFAULT_MIN_INFLUENCE,
            help="pass over internal elements that carry less of the shift; default: %(default)g",
        )
        parser.add_argument("--no-generator-limits", action="store_true", help="shift generators beyond their limits")
        for kind, meaning in LISTS.items():
            parser.add_argument(f"--{kind}", metavar="FILE", action="append", default=[], dest=kind, help=meaning)

    def run_from_argv(self, argv: list[str]) -> None:
        # The matrices are small, so more threads only wait for each other.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Most of a DC run is start-up, and a fifth of that is the collector looking through what has been imported.
        gc.set_threshold(500_000)
        super().run_from_argv(argv)
        gc.freeze()

    def handle(self, *args: Any, **options: Any) -> None:
        from calculations.grid.inputs import Lists, Options
        from calculations.grid.list_files import MAX_BYTES, read_list
        from calculations.grid.loading import load_grid, read_file
        from calculations.grid.study import Study

        files = [(kind, read_file(path, MAX_BYTES)) for kind in LISTS for path in options[kind]]
        lists = sum((read_list(kind, file.data, file.name) for kind, file in files), Lists())
        spans: list[Any] = list(Axis.of_day(options["day"]).spans()) if options["day"] else [None]
        self.check_times(lists.periods(), spans)
        directions = list(dict.fromkeys(options["direction"]))
        grid = load_grid(
            options["models"], zones=lists.zone_mapping(), wanted=[zone for pair in directions for zone in pair]
        )
        spelled = {zone.casefold(): zone for zone in grid.zones}
        directions = [(spelled.get(a.casefold(), a), spelled.get(b.casefold(), b)) for a, b in directions]
        settings = Options(options["mode"], options["min_influence"], not options["no_generator_limits"])
        try:
            study = Study(grid, lists, directions, settings)
            results = list(self.with_progress(study.day(spans), len(spans) * len(directions), options["mode"]))
        except InputError as error:
            named = any(error.place.startswith(file.name) for _, file in files)
            raise error if named else error.within(", ".join(options["models"])) from None
        self.report(study.notes, sorted(results, key=lambda pair: directions.index((pair[1].source, pair[1].sink))))

    def check_times(self, timed: list[Any], spans: list[Any]) -> None:
        if timed and spans == [None]:
            raise InputError("this row is for a period. Say which day to calculate, with --day.", place=timed[0][1])
        if timed and not any(start < spans[-1][1] and end > spans[0][0] for (start, end), _ in timed):
            self.note(f"note: no outage, limit or net position falls on {describe_span(spans[0][0], spans[-1][1])}.")

    def with_progress(self, results: Iterable[Any], total: int, mode: str) -> Iterable[Any]:
        if mode == "dc" or not sys.stderr.isatty():
            return results
        from rich.console import Console
        from rich.progress import track

        return track(results, "Calculating", total, console=Console(stderr=True), transient=True)

    def report(self, notes: list[str], results: list[Any]) -> None:
        lacking = [f"{each.source}>{each.sink}: {each.explain()}" for _, each in results if each.ttc is None]
        for label, lines in (("note", notes), ("warning", list(dict.fromkeys(lacking)))):
            for line in lines[:MOST_NOTES]:
                self.note(f"{label}: {line}")
            if len(lines) > MOST_NOTES:
                self.note(f"{label}: and {len(lines) - MOST_NOTES} more.")
        for span, result in results:
            fields = {"from": result.source, "to": result.sink, "start": span and format_instant(span[0])}
            self.stdout.write(json.dumps(fields | result.to_json()))
