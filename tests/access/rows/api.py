from tests.access.table import EVERYONE, Row

ROWS = [
    Row("api:schema", EVERYONE),
]
