from tests.access.table import EVERYONE, NOBODY, Row

ROWS = [
    Row("account_login", EVERYONE),
    Row("account_logout", EVERYONE, "POST"),
    Row("accounts:demo-sign-in", NOBODY, "POST", args=lambda scene: [scene.membership("AST").pk]),
]
