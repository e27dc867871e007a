from coordination.accounts.parties import is_administrator
from coordination.registry import NavItem, Plugin

PLUGIN = Plugin(
    navigation=[
        NavItem("People", "accounts:people", 1, is_administrator, "administration"),
        NavItem("Parties", "accounts:parties", 2, is_administrator, "administration"),
        NavItem("API tokens", "accounts:tokens", 3, is_administrator, "administration"),
    ]
)
