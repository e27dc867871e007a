from tests.access.table import BORDER, MEMBERS, NEIGHBOUR, OPERATORS, REGULATOR, VALIDATOR, Row

READERS = OPERATORS | NEIGHBOUR | REGULATOR
IN_FULL = BORDER | REGULATOR


def reduction(scene):
    return [scene.closed_round.reductions.get().pk]


def entry(scene):
    return [scene.closed_round.entries.last().pk]


ROWS = [
    Row("reports:reductions", READERS),
    Row("reports:reduction", IN_FULL, args=reduction),
    Row("reports:addendum", VALIDATOR, "POST", args=reduction, data={"text": "No redispatch was left."}),
    Row("reports:trail", MEMBERS),
    Row("reports:entry", IN_FULL, args=entry),
    Row("reports:receipt", IN_FULL, args=entry),
    Row("api:reductions", READERS),
    Row("api:reduction", IN_FULL, args=reduction),
    Row("api:trail", MEMBERS),
    Row("api:trail-entry", IN_FULL, args=entry),
]
