"""What a heading or a label says: its direction or zone, quantity, party and unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

from calculations.errors import InputError
from calculations.quantities import QUANTITIES
from coordination.exchange.formats.codes import AREA_BY_EIC, AREAS, PARTIES, PARTY_BY_EIC
from coordination.exchange.formats.result import quoted

_AREAS = {code: code for code in (*AREAS, "BALTIC")} | {
    **dict.fromkeys(("ESTONIA", "EESTI", "IGAUNIJA", "ESTIJA", "VIRO", "EST"), "EE"),
    **dict.fromkeys(("LATVIA", "LATVIJA", "LAT"), "LV"),
    **dict.fromkeys(("LITHUANIA", "LIETUVA", "LEEDU", "LIT"), "LT"),
    **dict.fromkeys(("FINLAND", "SUOMI", "SOOME", "FIN"), "FI"),
    **dict.fromkeys(("POLAND", "POLSKA", "LENKIJA"), "PL"),
    **dict.fromkeys(("KALININGRAD", "KGD"), "KAL"),
    "RUSSIA": "RU",
    "BELARUS": "BY",
}
_PARTIES = {code: code for code in PARTIES} | PARTY_BY_EIC
_PARTIES |= {"BALTIC RCC": "RCC", "SVENSKA KRAFTNÄT": "SVK", "SVENSKA KRAFTNAT": "SVK"}

_QUANTITIES = {code.replace("_", " "): code for code in QUANTITIES} | {
    "NET TRANSFER CAPACITY": "NTC",
    "NET TRANSMISSION CAPACITY": "NTC",
    "TOTAL TRANSFER CAPACITY": "TTC",
    "AVAILABLE TRANSFER CAPACITY": "ATC",
    "AVAILABLE TRANSMISSION CAPACITY": "ATC",
    "OFFERED CAPACITY": "ATC",
    "ALREADY ALLOCATED CAPACITY": "AAC",
    "TRANSMISSION RELIABILITY MARGIN": "TRM",
    "PHYSICAL FLOW": "FLOW",
    "PHYSICAL FLOWS": "FLOW",
    "FLOWS": "FLOW",
    "DAY AHEAD SCHEDULE": "SCHEDULE_DAY_AHEAD",
    "SCHEDULED DAY AHEAD": "SCHEDULE_DAY_AHEAD",
    "TOTAL SCHEDULE": "SCHEDULE_TOTAL",
    "SCHEDULED TOTAL": "SCHEDULE_TOTAL",
}
_QUANTITY = re.compile(rf"(?<!\w)({'|'.join(sorted(_QUANTITIES, key=len, reverse=True))})(?!\w)")
_UNIT = re.compile(r"(?<![A-Z])(MWH/H|EUR/MWH?|[KMG]WH?|EUR|MVAR?|KV)(?!\w)|[%€]")
_EIC = re.compile(r"(?<![0-9A-Z])\d\d[A-Z][0-9A-Z-]{12}[0-9A-Z](?![0-9A-Z])")
_NAMED_CODE = re.compile(r"([A-Z][A-Z .]*?) ?\(([A-Z]{2}[A-Z0-9_-]{0,8})\)")
_ARROW = r" ?(?:[-–—=]{0,2}>{1,2}|[→⇒⟶➔➜➝➡»›]\ufe0f?) ?"
_BACK_ARROW = r" ?(?:<[-–—=]{0,2}|[←⇐⟵]) ?"
_BOTH_WAYS = re.compile(r"<[-=]?>|[↔⇔⇄⇆]")
_NAME = r"\d\d[A-Z][0-9A-Z-]{13}|DE(?:-AT)?-LU|(?:IT|UA)(?:-[A-Z]+){1,2}|[A-Z][A-Z0-9]*"
_KNOWN = "|".join(sorted(_AREAS, key=len, reverse=True))
_ZONE_LIKE = rf"{_KNOWN}|(?:SE|NO|DK)\d|DE-LU|DE|CZ|SK|UA|NL|BE|FR|AT|CH"
_DIRECTED = re.compile(rf"(?<![A-Z0-9])({_NAME})([<>])({_NAME})")
_JOINED = re.compile(rf"(?<![A-Z0-9])(?:FROM[ _])?({_ZONE_LIKE})(?: ?[-–—−_] ?|[ _-]TO[ _-])({_ZONE_LIKE})(?![A-Z0-9])")
_FILLER = frozenset({"VALUE", "VALUES", "CAPACITY", "CAPACITIES", "QUANTITY", "QTY", "AMOUNT", "POWER", "VOLUME"})
_DERIVED = re.compile(
    "NET|NETTO|DIFF|DIFFERENCE|DELTA|Δ|SUM|AVG|AVERAGE|MEAN|PRICES?|CHANGE|REDUCTION|DEVIATION|UTILIZATION"
    "|PREV|PREVIOUS|YESTERDAY|OLD|CHECK|STATUS|CURTAILMENT|CUT|DECREASE"
)


@dataclass(frozen=True)
class Label:
    area: str = ""
    quantity: str = ""
    party: str = ""
    unit: str = ""
    words: tuple[str, ...] = ()
    """Whatever else it says."""
    generic: bool = False
    """It has a word such as 'value' or 'capacity'."""
    arrow: bool = False
    """The direction is spelt with an arrow, so it cannot be the name of a border."""
    undirected: bool = False
    """It names two zones, but not which way the power flows."""

    @property
    def derived(self) -> bool:
        """Whether it is of something worked out from the values, or of money. 'NTC after the cut' is not."""
        foreign_unit = self.unit.startswith(("EUR", "€", "MVA", "KV", "%"))
        amount = self.words[-2:] == ("REDUCED", "BY") and not self.party
        subject = takewhile(lambda word: word != "AFTER", self.words)
        return foreign_unit or amount or any(map(_DERIVED.fullmatch, subject))


def fold(text: str) -> str:
    """Text in capitals, with plain letters and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text[:300]).upper().split())


@lru_cache(maxsize=4096)
def parse_label(text: str) -> Label:
    rest = _plain_areas(re.sub(r"</?(?:B|I|P|BR|SPAN|STRONG|EM)\b[^<>]*>", " ", fold(text)).replace("&GT;", ">"))
    undirected = bool(_BOTH_WAYS.search(rest) or re.search(rf"\b({_KNOWN}) ?/ ?({_KNOWN})\b", rest))
    rest = re.sub(_BACK_ARROW, "<", re.sub(_ARROW, ">", _BOTH_WAYS.sub(" ", rest)))
    area, arrow = "", False
    if match := _DIRECTED.search(rest):
        ends = (match[1], match[3]) if match[2] == ">" else (match[3], match[1])
        area, arrow = ">".join(_AREAS.get(end, end) for end in ends), True
    elif match := _JOINED.search(rest):
        area, arrow = ">".join(_AREAS.get(end, end) for end in match.groups()), "TO" in re.split(r"\W|_", match[0])
    if match:
        rest = f"{rest[: match.start()]} {rest[match.end() :]}"
    unit = _UNIT.search(rest)
    rest = " ".join(re.findall(r"[^\W_]+", _UNIT.sub(" ", rest)))
    quantity = _QUANTITY.search(rest)
    words = _QUANTITY.sub(" ", rest, count=1).split()
    zones = [word for word in words if word in _AREAS]
    if not area and len(zones) == 1:
        area = _AREAS[zones[0]]
        words.remove(zones[0])
    return Label(
        area=area,
        quantity=_QUANTITIES[quantity[1]] if quantity else "",
        party=next((word for word in words if word in PARTIES), ""),
        unit=unit[0] if unit else "",
        words=tuple(word for word in words if word not in _FILLER and word not in PARTIES),
        generic=any(word in _FILLER for word in words),
        arrow=arrow,
        undirected=not area and (undirected or len(zones) == 2),
    )


def _plain_areas(text: str) -> str:
    """'Latvia (LV)', 'BZN|LV' and an EIC code all become LV."""
    text = _EIC.sub(lambda match: AREA_BY_EIC.get(match[0], match[0]), text.replace("LÄTI", "LATVIA"))
    text = re.sub(r"\b(?:BZN|CTA|CTY|MBA|BZA|SCA)\||\b(?:CZECH|UNITED) (?=[A-Z]+ ?\()", "", text)
    text = re.sub(r"(?<![A-Z])(SE|NO|DK)[ _-](\d)(?!\d)", r"\1\2", text)
    return _NAMED_CODE.sub(_code_alone, re.sub(r"\bRU[_-]KGD\b", "KAL", text))


def _code_alone(match: re.Match[str]) -> str:
    *before, name = match[1].split()
    code = match[2]
    is_area = re.fullmatch(rf"{_ZONE_LIKE}|[A-Z]{{2}}", code) and not _UNIT.fullmatch(code)
    if not is_area or len(name) <= 3 or name in _QUANTITIES or name in _FILLER:
        return match[0]
    return " ".join([*before, code])


def is_ours(area: str) -> bool:
    return all(zone in _AREAS for zone in area.split(">"))


@lru_cache(maxsize=4096)
def parse_area(text: str) -> str:
    """A cell that holds a direction or a zone. One that Tieline does not know keeps its name."""
    label = parse_label(text)
    if label.undirected:
        raise InputError(
            f"{quoted(text)} does not say which way the power flows. Write it as in EE>LV.", code="direction"
        )
    if label.area and not label.words:
        ends = label.area.split(">")
        if len(ends) == 2 and ends[0] == ends[1]:
            raise InputError(f"{quoted(text)} runs from a zone to itself.", code="area")
        return label.area
    ends = re.split(_ARROW, _plain_areas(fold(text)))
    ours_and_more = bool(label.area) and is_ours(label.area) and label.area.count(">") == len(ends) - 1
    if len(ends) > 2 or ours_and_more or not all(re.fullmatch(r"\w[\w .()+-]{0,39}", end) for end in ends):
        raise InputError(f"{quoted(text)} is neither a zone nor a direction such as EE>LV.", code="area")
    return ">".join(_AREAS.get(end, end) for end in ends)


def parse_quantity(text: str) -> str:
    """A cell or an option that names a quantity. One that Tieline does not know keeps its name."""
    label = parse_label(text)
    if label.quantity and not label.words:
        return label.quantity
    name = re.sub(r"[ -]", "_", fold(text).removesuffix("."))
    if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,39}", name) or re.search(r"[\t\r\n]", text):
        raise InputError(f"{quoted(text)} is not the name of a quantity, such as NTC.", code="quantity")
    return name


def parse_party(text: str) -> str:
    name = fold(text).removesuffix(".")
    if name in ("", "-", "NAN", "NONE", "NULL", "N/A", "NA"):
        return ""
    if name not in _PARTIES and not (re.fullmatch(r"[A-Z][A-Z0-9_ -]{0,39}", name) or _EIC.fullmatch(name)):
        raise InputError(f"{quoted(text)} is not a party, such as ELERING or AST.", code="party")
    return _PARTIES.get(name, name)
