from allauth.mfa.totp.internal.auth import TOTP

from coordination.accounts.invitations import invitation_path
from coordination.accounts.memberships import add_person
from coordination.accounts.models import Nomination
from coordination.accounts.tokens import issue_token
from tests.access.table import ADMIN, EVERYONE, MEMBERS, NOBODY, SIGNED_IN, VALIDATOR, Row

NEW_PERSON = {"username": "night", "name": "Night desk", "email": "night@example.org", "party": "AST"}
NEW_PARTY = {"code": "NEMO_2", "name": "Second market operator", "kind": "market"}


def person(scene):
    return [scene.person("ELERING").pk]


def membership(scene):
    return [*person(scene), "ELERING"]


def with_second_factor(scene):
    TOTP.activate(scene.person("ELERING"), "A" * 32)
    return person(scene)


def nomination(scene):
    add_person(**NEW_PERSON, site="http://localhost", actor=scene.actor("ADMIN"), now=scene.now)
    return [Nomination.objects.latest("id").pk]


def token(scene):
    return [issue_token(name="Script", actor=scene.actor("AST"), now=scene.now)[0].pk]


ROWS = [
    Row("account_login", EVERYONE),
    Row("account_logout", EVERYONE, "POST"),
    Row("accounts:demo-sign-in", NOBODY, "POST", args=lambda scene: [scene.membership("AST").pk]),
    Row("accounts:forgotten-password", EVERYONE),
    Row("accounts:choose-password", EVERYONE, args=lambda scene: invitation_path(scene.person("PSE")).split("/")[3:5]),
    Row("mfa_authenticate", EVERYONE),
    Row("openid_connect_login", NOBODY, "POST", args=["unknown"]),
    Row("openid_connect_callback", NOBODY, args=["unknown"]),
    Row("mfa_index", SIGNED_IN),
    Row("mfa_index", MEMBERS, "POST", data={"name": "Script", "scopes": ["read"], "days": 5}),
    Row("account_reauthenticate", SIGNED_IN),
    Row("mfa_reauthenticate", SIGNED_IN),
    Row("mfa_activate_totp", SIGNED_IN),
    Row("mfa_deactivate_totp", NOBODY),  # nobody here has a second factor
    Row("mfa_view_recovery_codes", NOBODY),
    Row("accounts:change-password", SIGNED_IN),
    Row("accounts:act-for", VALIDATOR, "POST", args=["AST"]),
    Row("accounts:revoke-token", VALIDATOR | ADMIN, "POST", args=token),
    Row("accounts:colleagues", MEMBERS),
    Row("accounts:confirm-nomination", VALIDATOR, "POST", args=nomination),
    Row("accounts:decline-nomination", VALIDATOR | ADMIN, "POST", args=nomination),
    Row("accounts:people", ADMIN),
    Row("accounts:add-person", ADMIN, "POST", data=NEW_PERSON),
    Row("accounts:person", ADMIN, args=lambda scene: [scene.person("AST").pk]),
    Row("accounts:disable", ADMIN, "POST", args=person),
    Row("accounts:enable", ADMIN, "POST", args=person),
    Row("accounts:remove-second-factor", ADMIN, "POST", args=with_second_factor),
    Row("accounts:nominate", ADMIN, "POST", args=person, data={"party": "AST"}),
    Row("accounts:end-membership", ADMIN, "POST", args=membership),
    Row("accounts:parties", ADMIN),
    Row("accounts:add-party", ADMIN, "POST", data=NEW_PARTY),
    Row("accounts:party", ADMIN, args=["AST"]),
    Row("accounts:tokens", ADMIN),
    Row("api:me", MEMBERS),
    Row("api:parties", MEMBERS),
    Row("api:parties", ADMIN, "POST", data=NEW_PARTY),
    Row("api:party", MEMBERS, args=["AST"]),
    Row("api:party", ADMIN, "PATCH", args=["AST"], data={"requires_approval": True}),
    Row("api:people", MEMBERS),
    Row("api:people", ADMIN, "POST", data=NEW_PERSON),
    Row("api:person", ADMIN, args=person),
    Row("api:person", ADMIN, "PATCH", args=person, data={"name": "Day desk"}),
    Row("api:person-disable", ADMIN, "POST", args=person),
    Row("api:person-enable", ADMIN, "POST", args=person),
    Row("api:person-second-factor", ADMIN, "DELETE", args=with_second_factor),
    Row("api:memberships", ADMIN, "POST", args=person, data={"party": "AST"}),
    Row("api:membership", ADMIN, "DELETE", args=membership),
    Row("api:nominations", MEMBERS),
    Row("api:nomination-confirm", VALIDATOR, "POST", args=nomination),
    Row("api:nomination-decline", VALIDATOR | ADMIN, "POST", args=nomination),
    Row("api:tokens", MEMBERS),
    Row("api:token-revoke", VALIDATOR | ADMIN, "POST", args=token),
]
