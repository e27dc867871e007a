"""`tieline calculate`: a rulebook's results for the inputs in some files."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from django.core.management.base import CommandParser

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import delivery_day, describe_span, format_instant
from calculations.rulebooks.batch import Batch, Piece
from calculations.rulebooks.calculation import Missing
from calculations.rulebooks.explanation import flatten, in_words, leaves
from calculations.series import format_value
from calculations.table import Row, Table
from coordination.exchange.reading import read_file
from coordination.exchange.series_table import HEADINGS, write_rows
from coordination.management.base import TielineCommand

EXPLAINED = ("raw", "formula", "section", "limiting", "inputs", "explanation")
LISTED = 6


class Command(TielineCommand):
    help = "Print the results of a rulebook, as the series table, for every border that the files have inputs for."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("rulebook", metavar="RULEBOOK", help=", ".join(r.name for r in rulebooks.all_rulebooks()))
        parser.add_argument("timeframe", metavar="TIMEFRAME", help="such as day-ahead, intraday or month")
        parser.add_argument("files", metavar="FILE", nargs="+", help="inputs, in any format that `tieline read` takes")
        parser.add_argument("--explain", action="store_true", help="add columns that say how each value came about")
        parser.add_argument("--strict", action="store_true", help="print nothing if any input is missing")
        parser.add_argument("--fallbacks", action="store_true", help="let the previous day stand in, if the text does")
        parser.add_argument("--model", metavar="FILE", action="append", help="a grid model of the BRELL loop")
        parser.add_argument("--quantity", metavar="Q", help="the quantity of values that a file does not name")
        parser.add_argument("--timezone", metavar="ZONE", help="the zone of times for which a file names none")

    def handle(self, *args: Any, **options: Any) -> None:
        rulebook = rulebooks.get(options["rulebook"])
        timeframe = rulebook.stage(options["timeframe"]).timeframe
        self.remarks: dict[str, None] = {}
        tables = {path: self.read(path, options) for path in options["files"]}
        batch = Batch(rulebook, timeframe, merged(tables), overdue=options["fallbacks"])
        if options["model"]:
            if not any(timeframe in border.loop_model for border in rulebook.borders_in(timeframe)):
                raise InputError(f"{rulebook.name} reads no model here. Find the TTC with `tieline ttc`.", code="model")
            from calculations.grid.loading import load_grid

            batch.model = load_grid(options["model"])
        try:
            pieces = list(batch.pieces())
            missing = [each for piece in pieces for each in piece.missing()]
            rows = sorted_rows(pieces)
            refuse_if_unusable(batch, pieces, missing, rows, strict=options["strict"])
        except InputError as error:
            at_fault = [path for path, table in tables.items() if any(error.place.startswith(str(k)) for k in table)]
            raise error.within(", ".join(at_fault or tables)) from None
        self.remarks |= dict.fromkeys(remarks(batch, pieces, missing))
        for remark in self.remarks:
            self.note(remark)
        if options["explain"]:
            self.write_explained(rows)
        else:
            write_rows((row for row, _, _ in rows), self.stdout)

    def read(self, path: str, options: dict[str, Any]) -> Table:
        reading = read_file(path, quantity=options["quantity"], timezone=options["timezone"], may_be_empty=True)
        self.remarks |= dict.fromkeys(f"note: {path}: {note}" for note in reading.notes)
        return reading.table

    def write_explained(self, rows: Iterable[tuple[Row, Piece, int]]) -> None:
        self.stdout.write(",".join((*HEADINGS, *EXPLAINED)))
        for row, piece, position in rows:
            tree = piece.calculation.explain(row.key, position)
            steps = dict.fromkeys(in_words(term) for _, term in flatten(tree) if term["kind"] != "input")
            line = io.StringIO()
            csv.writer(line, lineterminator="\n").writerow(
                (
                    format_instant(row.start),
                    format_instant(row.end),
                    *row.key,
                    format_value(row.value),
                    tree.get("raw", tree["value"]),
                    tree.get("formula", ""),
                    tree.get("section", ""),
                    "; ".join(tree["limiting"]),
                    "; ".join(in_words(leaf) for leaf in leaves(tree) if leaf["kind"] == "input"),
                    " | ".join(steps),
                )
            )
            self.stdout.write(line.getvalue())


def merged(tables: dict[str, Table]) -> Table:
    whole = Table()
    for path, table in tables.items():
        try:
            whole.update(table)
        except InputError as error:
            raise error.within(f"{path} against an earlier file") from None
    return whole


def sorted_rows(pieces: list[Piece]) -> list[tuple[Row, Piece, int]]:
    """Each series whole, in the order in which the rulebook gives them."""
    rows = [(row, piece, position) for piece in pieces for row, position in piece.rows()]
    order = {key: rank for rank, key in enumerate(dict.fromkeys(row.key for row, _, _ in rows))}
    return sorted(rows, key=lambda found: (order[found[0].key], found[0].start))


def refuse_if_unusable(
    batch: Batch, pieces: list[Piece], missing: list[Missing], rows: list[tuple[Row, Piece, int]], *, strict: bool
) -> None:
    if not pieces:
        wanted = dict.fromkeys(each.quantity for inputs in batch.declared.values() for each in inputs if each.required)
        raise InputError(
            f"there is no input for a border of {batch.rulebook.name} {batch.timeframe}. "
            f"It reads {', '.join(wanted)} on {', '.join(batch.declared)}.",
            code="missing",
        )
    if conflict := next((each for each in missing if each.conflict), None):
        raise InputError(str(conflict), code="conflict")
    final = (row for row, piece, _ in rows if row.key.quantity not in piece.calculation.chain[:-1])
    if missing and (strict or not any(final)):
        raise InputError(" ".join([*gathered(missing), "Add what is missing."]), code="missing")


def gathered(missing: list[Missing]) -> list[str]:
    """One sentence for each input, however many days and borders lack it."""
    by_key: dict[object, dict[str, Missing]] = {}
    for each in missing:
        by_key.setdefault(each.key, {})[each.when] = each
    sentences = []
    for found in by_key.values():
        times = list(found)
        when = "; ".join(times[:LISTED]) + (f" and in {len(times) - LISTED} more periods" if times[LISTED:] else "")
        sentences.append(str(replace(found[times[0]], when=when)))
    return sentences


def remarks(batch: Batch, pieces: list[Piece], missing: list[Missing]) -> Iterator[str]:
    rulebook = batch.rulebook
    if unused := batch.unused():
        names = ", ".join(map(str, unused[:LISTED])) + (f" and {len(unused) - LISTED} more" if unused[LISTED:] else "")
        yield f"warning: {rulebook.name} {batch.timeframe} does not use {names}."
    for piece in pieces:
        calculation = piece.calculation
        if not rulebook.in_force(delivery_day(calculation.axis.start), piece.border):
            last_day = rulebook.borders[piece.border].last_day or rulebook.last_day
            scope = f" on {piece.border}" if last_day != rulebook.last_day else ""
            dates = f"from {rulebook.first_day}" + (f" to {last_day}" if last_day else "")
            yield (
                f"warning: {rulebook.name} is in force{scope} {dates}. "
                "Days outside these dates are calculated with the nearest parameters."
            )
        yield from (f"note: {note}" for note in calculation.notes)
        for label in calculation.fallbacks:
            asked = {at for key, own in piece.positions.items() if key.area == label.area for at in own}
            if asked.intersection(calculation.axis.overlapping(label.start, label.end)):
                yield f"warning: fallback on {label.area} for {describe_span(label.start, label.end)}: {label.basis}"
    yield from (f"warning: {sentence}" for sentence in gathered(missing))
