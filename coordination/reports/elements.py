"""Grid elements in reasons: which are tie lines, and what TSOs have published about the internal ones."""

from collections.abc import Callable
from datetime import datetime

from coordination.reports.models import Classification, Statement
from coordination.reports.names import element_key, words
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.changes import Forbidden, change
from validation.models import Party
from validation.text import MAX_NAME, checked_text

BALTIC_TIE_LINES = (
    *("Tartu-Valmiera", "Tsirguliina-Valmiera", "Kilingi-Nõmme-Riga", "Grobiņa-Darbėnai", "Viskaļi-Mūša"),
    *("Aizkraukle-Panevėžys", "Līksna-Ignalina", "Alytus-Ełk", "Estlink", "NordBalt", "LitPol"),
)


def tie_line_test() -> Callable[[str], bool]:
    """An element is internal unless its name holds that of a known tie line, or the calculator has said otherwise."""
    said = {element_key(name): tie for name, tie in Classification.objects.values_list("element", "tie_line")}
    known = [set(words(name)) for name in BALTIC_TIE_LINES]
    return lambda name: said.get(element_key(name), any(line <= set(words(name)) for line in known))


@change("element.classify")
def classify_element(*, element: str, tie_line: bool, actor: Actor, now: datetime) -> Receipt:
    # Not for a TSO to say: it would take the TSO's own element off the list for review.
    if actor.kind != Party.Kind.CALCULATOR:
        raise Forbidden("Only the capacity calculator says which elements are tie lines.")
    element = checked_text(element, "the element's name", limit=MAX_NAME)
    return Classification(element=element, tie_line=tie_line).store(actor=actor, now=now)


@change("element.describe")
def publish_statement(*, element: str, description: str, solution: str, actor: Actor, now: datetime) -> Receipt:
    """It is public at once, and takes the place of the TSO's earlier statement on that element."""
    if actor.kind != Party.Kind.TSO:
        raise Forbidden("Only a TSO publishes a statement on its own grid.")
    statement = Statement(
        party=actor.party,
        element=checked_text(element, "the element's name", limit=MAX_NAME),
        description=checked_text(description, "the description"),
        solution=checked_text(solution, "the long-term solution"),
    )
    return statement.store(actor=actor, now=now)


def current_statements() -> dict[tuple[str, str], Statement]:
    """The latest statement by party and element key."""
    statements = Statement.objects.select_related("party", "entry")
    return {(each.party_id, element_key(each.element)): each for each in statements}
