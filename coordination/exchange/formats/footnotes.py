"""What the rows below a sheet's tables say that a title could: the day, the time zone and the unit."""

import re
from collections.abc import Iterator

from coordination.exchange.formats.labels import fold
from coordination.exchange.formats.spelling import days_in, zone_in

_IN = r"(?:ARE |IS )?(?:GIVEN )?IN "
_OF_THE_ZONE = rf"\b(?:(?:TIMES?|HOURS) {_IN}|TIME ?ZONE\b)"
_ASIDE = r"(?: ?\([^()]*\))?"
_LEAD = r"\W*(?:NOTES?\W+)?(?:ALL |THE )?"
_ZONE = re.compile(rf"{_LEAD}({_OF_THE_ZONE}:?(?: ?[^ (]+){{1,3}}+{_ASIDE}) ?")
_UNIT = re.compile(rf"{_LEAD}(VALUES {_IN}[KMG]W)\b")
_DAY = re.compile(rf"\W*(DELIVERY (?:DAY|DATE)\b:?[\w ,./-]+{_ASIDE})")
_UNCLEAR_ZONE = "LOCAL TIME"
"""As a title, it has the zone asked for unless another title gives it."""


def as_titles(footnote: str) -> Iterator[str]:
    """Only a plain statement counts: 'Times in EET' gives the zone, and 'For times in EET add one hour' does not."""
    text = fold(footnote)
    if (day := _DAY.fullmatch(text)) and days_in(text):
        yield day[1]
        return
    for clause in re.split(r"[.,;]| AND ", text):
        if unit := _UNIT.match(clause):
            yield unit[1]
        if zone := _ZONE.fullmatch(clause):
            yield zone[1]
        elif re.search(_OF_THE_ZONE, clause) and zone_in(clause):
            yield _UNCLEAR_ZONE
