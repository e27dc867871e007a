"""What the titles and the name of a sheet say about the table below them."""

import re
from dataclasses import dataclass
from datetime import tzinfo

from calculations.market_time import delivery_day
from coordination.exchange.formats.labels import fold, parse_label
from coordination.exchange.formats.result import Options, Reading, ask
from coordination.exchange.formats.spelling import Day, days_in, zone_in

_ABOUT_THE_FILE = re.compile(r"\b(EXPORT(ED)?|CREATED|UPDATED|GENERATED|PRINTED|SAVED|ISSUED|PREPARED|SENT)\b.*")
# Other quantities, such as LOAD and BALANCE, are ordinary words in a title.
_IN_TITLES = {
    "TTC",
    "TRM",
    "NTC",
    "ATC",
    "AAC",
    "AABC",
    "TRADING_CAPACITY",
    "FLOW",
    "SCHEDULE_DAY_AHEAD",
    "SCHEDULE_TOTAL",
}


@dataclass(frozen=True)
class Titles:
    lines: list[str]
    sheet: str
    file: str
    above: "Titles | None" = None
    """Those of the sheet's first table, whose day and zone hold for the others until they name their own."""

    @property
    def about_the_table(self) -> list[str]:
        """The titles without what they say of when and where the file was made."""
        return [_ABOUT_THE_FILE.sub("", fold(line)) for line in (*self.lines, self.sheet)]

    def zone(self) -> tzinfo | None:
        naming = [line for line in self.about_the_table if zone_in(line)]
        return self.above.zone() if self.above and not naming else zone_in(" ; ".join(naming))

    def speak_of_a_zone(self, heading: str) -> bool:
        """Whether they or a heading mention one at all, however unclearly."""
        text = " ; ".join([*self.about_the_table, heading])
        mentioned = re.search(r"\b(?:LOCAL TIME|[CE]ES?T|UTC|GMT)\b", text) is not None
        return mentioned or (self.above is not None and self.above.speak_of_a_zone(""))

    def quantity(self) -> str:
        found = {parse_label(word).quantity for line in self.about_the_table for word in re.split(r"[,/&]| AND ", line)}
        found &= _IN_TITLES
        of_sheet = parse_label(self.sheet)
        if of_sheet.quantity in _IN_TITLES or (of_sheet.quantity and not of_sheet.words):
            return of_sheet.quantity
        return found.pop() if len(found) == 1 else ""

    def unit(self) -> str:
        return next((unit for line in self.about_the_table if (unit := parse_label(line).unit) in ("KW", "GW")), "")

    def direction(self, sheets: list[str]) -> str:
        """'EE-LV' in a title names a border. It is a direction only where another sheet is called 'LV-EE'."""
        own = parse_label(self.sheet).area
        if ">" in own and ">".join(own.split(">")[::-1]) in {parse_label(name).area for name in sheets}:
            return own
        labels = [parse_label(line) for line in self.about_the_table]
        found = {label.area for label in labels if label.arrow}
        more_zones = any(parse_label(word).area for label in labels if label.arrow for word in label.words)
        return found.pop() if len(found) == 1 and not more_zones else ""

    def template(self) -> tuple[int, int] | None:
        """The round and the revision that one of Tieline's templates names."""
        match = re.search(r"TIELINE ROUND (\d{1,12}), REVISION (\d{1,4})\b", " ".join(self.about_the_table), re.ASCII)
        return (int(match[1]), int(match[2])) if match else None

    def day(self, headings: list[str], options: Options, reading: Reading) -> Day:
        """The day of a table whose rows have none."""
        lines = [*self.about_the_table, *headings]
        marked = [line for line in lines if re.search(r"DELIVERY|MARKET DAY|TRADING DAY", line) and days_in(line)]
        found = {day for line in marked or lines for day in days_in(line)}
        if len(found) == 1:
            return found.pop()
        if self.above and not found:
            return self.above.day(headings, options, reading)
        told = options.day or (delivery_day(options.axis.start) if options.axis and not found else None)
        if told:
            if not options.day:
                reading.note(f"The table names no day, and was taken to be for {told}.")
            return Day(told.year, told.month, told.day)
        if not found and len(in_name := days_in(self.file)) == 1:
            reading.note("The table names no day, so the date in the file's name was used.")
            return in_name[0]
        cause = "the titles name several dates" if found else "there is no date"
        raise ask("day", f"{cause}, and the rows have none. Say which delivery day it is for.")
