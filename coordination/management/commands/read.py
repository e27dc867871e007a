"""`tieline read`: any supported file as the series table."""

from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from coordination.exchange.reading import read_file
from coordination.exchange.series_table import write_table
from coordination.management.base import TielineCommand

ANSWERS = ("quantity", "timezone", "day", "date_order", "decimal", "resolution", "direction", "sheet")


class Command(TielineCommand):
    help = "Print a table, a workbook or an ENTSO-E document as the series table. What the file says beats any option."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="CSV, TSV, XLSX, XLS, ODS or XML, plain or zipped")
        parser.add_argument("--quantity", metavar="Q", help="the quantity of values that the file does not name")
        parser.add_argument("--timezone", metavar="ZONE", help="CET, EET, UTC or a name such as Europe/Riga")
        parser.add_argument("--day", metavar="DATE", type=date.fromisoformat, help="the day of a table without dates")
        parser.add_argument("--date-order", choices=("dmy", "mdy"), help="how to read 01/02/2026")
        parser.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark, which settles 1,016")
        parser.add_argument("--resolution", metavar="R", help="the length of rows without an end, such as PT15M")
        parser.add_argument("--direction", metavar="'A>B'", help="the direction of values that have none")
        parser.add_argument("--sheet", metavar="NAME", help="read only this sheet of a workbook")

    def handle(self, *args: Any, **options: Any) -> None:
        answers: dict[str, Any] = {name: options[name] for name in ANSWERS}
        reading = read_file(options["file"], unnamed="VALUE", may_be_empty=True, **answers)
        for note in reading.notes:
            self.note(f"note: {note}")
        write_table(reading.table, self.stdout)
