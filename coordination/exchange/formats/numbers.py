"""Numbers as people and spreadsheets write them, read exactly."""

import re
from collections.abc import Iterable
from decimal import Decimal

from calculations.errors import InputError
from calculations.series import Value
from coordination.exchange.formats.result import ask, quoted

LARGEST = Decimal(10**9)

_MISSING = frozenset({"", "-", "--", "–", "—", "N/E", "N/A", "NA", "N.A.", "NAN", "NONE", "NULL", "<NA>"})
# Only what looks the same: a full normalisation would turn a footnote mark, as in 700², into a digit.
_PLAIN = str.maketrans("０１２３４５６７８９．，－＋−–‑\xa0\u202f\u2009\u2007'’", "0123456789.,-+---      ")
_NUMBER = re.compile(r"([+-]?) ?(\d[\d., ]{0,39}?|[.,]\d{1,39})(E[+-]?0?\d{1,2})?(?: ?MW)?", re.ASCII)
_EITHER = re.compile(r"[1-9]\d?[.,]\d{3}")
_SHAPES = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?: \d{{3}})+)(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


class Exact(str):
    """A cell that the spreadsheet itself holds as a number, so that its point is a decimal point."""

    __slots__ = ()


def is_missing(cell: str) -> bool:
    return len(cell) < 5 and cell.upper() in _MISSING


def is_number(cell: str) -> bool:
    match = _NUMBER.fullmatch(cell.translate(_PLAIN).upper())
    return match is not None and bool(_marks(match[2]))


def _marks(digits: str) -> str:
    """The decimal marks with which these digits make a number."""
    marks = "".join(mark for mark, shape in _SHAPES.items() if shape.fullmatch(digits))
    if len(marks) == 2 and re.fullmatch(r"\d{3}[.,]\d{3}", digits):
        return digits[3]  # 676.125 cannot be 676 GW
    return marks


class Numbers:
    """Reads the values of one table. `1,016` is read as the table's other numbers show, or else asked about."""

    def __init__(self, cells: Iterable[str], *, told: str = "", usual: str = "") -> None:
        """`told` is the decimal mark that the user gave, and `usual` the one that the layout has unless it differs."""
        shown: set[str] = set()
        for cell in {cell for cell in cells if type(cell) is not Exact}:
            if ("," in cell or "." in cell) and (match := _NUMBER.fullmatch(cell.translate(_PLAIN).upper())):
                marks = _marks(match[2]) if not match[3] else "," if "," in cell else "."
                shown.update(marks if len(marks) == 1 else "")
        self.mark = told or (min(shown) if len(shown) == 1 else "" if shown else usual)
        self._presumed = not told and not shown
        self.settled = ""
        """One of the numbers that could have been read in two ways."""
        self._known: dict[str, Value] = {}

    def read(self, cell: str) -> Value:
        if type(cell) is Exact:
            return _bounded(Decimal(cell), cell)
        try:
            return self._known[cell]
        except KeyError:
            value = self._known[cell] = self._parse(cell)
            return value

    def _parse(self, cell: str) -> Value:
        if is_missing(cell):
            return None
        match = _NUMBER.fullmatch(cell.translate(_PLAIN).upper())
        marks = _marks(match[2]) if match else ""
        if match is None or not marks:
            raise InputError(f"{quoted(cell)} is not a number. Give the value alone, as in 850.5.", code="quantity")
        sign, digits, exponent = match.groups("")
        mark = marks[0]
        if _EITHER.fullmatch(digits):
            mark = digits[-4] if exponent else self._settle(cell, digits)
        digits = digits.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")
        return _bounded(Decimal(sign + digits + exponent), cell)

    def _settle(self, cell: str, digits: str) -> str:
        if not self.mark or (self._presumed and self.mark not in digits):
            whole, rest = digits[:-4], digits[-3:]
            raise ask(
                "decimal", f"{quoted(cell)} may be {whole}{rest} or {whole}.{rest}. Say which decimal mark is used."
            )
        if not self._presumed and (self.mark != "." or "," in digits):
            self.settled = self.settled or cell
        return self.mark


def _bounded(value: Decimal, cell: str) -> Decimal:
    if not value.is_finite() or abs(value) >= LARGEST or (value and value.adjusted() < -99):
        raise InputError(f"{quoted(cell)} is out of range. Check the value and its unit.", code="quantity")
    return value
