"""The words in which the role x route table is written. Each application has its rows in `rows/`."""

from collections.abc import Callable
from dataclasses import dataclass

# Every round of the scene is on EE-LV, which AST validates and Litgrid does not.
CALCULATOR = frozenset({"RCC"})
VALIDATOR = frozenset({"AST"})
OTHER_TSO = frozenset({"LITGRID"})
NEIGHBOUR = frozenset({"NORDIC_RCC"})
REGULATOR = frozenset({"NRA_LV"})
MARKET = frozenset({"NEMO"})
ADMIN = frozenset({"ADMIN"})
NO_PARTY = frozenset({"no party"})
ANONYMOUS = frozenset({"anonymous"})

NOBODY = frozenset()
TSOS = VALIDATOR | OTHER_TSO
BORDER = CALCULATOR | VALIDATOR
OPERATORS = CALCULATOR | TSOS
MEMBERS = OPERATORS | NEIGHBOUR | REGULATOR | MARKET | ADMIN
SIGNED_IN = MEMBERS | NO_PARTY
EVERYONE = SIGNED_IN | ANONYMOUS


@dataclass(frozen=True)
class Row:
    """A role gets in unless it is answered with 401, 403, 404 or the way to the sign-in page.

    `args`, `query` and `data` are values or functions of the scene. What they and the requests store is undone.
    """

    name: str
    allowed: frozenset[str]
    method: str = "GET"
    args: Callable | list | None = None
    query: Callable | dict | None = None
    data: Callable | dict | None = None
    """Sent to the API as JSON, and to a page as a form."""
    multipart: bool = False

    @property
    def insider(self):
        """One role that gets in, of the border if possible."""
        return min(self.allowed & MEMBERS, key=lambda role: (role not in BORDER, role))
