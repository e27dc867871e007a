"""From nomination to a working token, in Chromium."""

import re

from tests.accounts.conftest import PASSWORD, code_for
from tests.browser.fixtures import serious_findings


def test_a_newcomer_is_nominated_confirmed_and_signs_in_with_a_second_factor(world, visit, mailoutbox):
    findings = []

    def press(page, name):
        findings.extend(serious_findings(page))
        page.get_by_role("button", name=name, exact=True).click()

    admin = visit("ADMIN", "/administration/parties/AST/")
    admin.get_by_label("Require a second factor").check()
    colleague = visit("AST", "/colleagues/")
    adding = visit("ADMIN", "/administration/people/new/")
    for label, text in (("Name", "AST night desk"), ("Username", "night"), ("E-mail address", "night@ast.example")):
        adding.get_by_label(label, exact=True).fill(text)
    adding.get_by_label("Party").select_option("AST")
    press(adding, "Add the person")
    adding.get_by_text("AST has been asked").wait_for()

    colleague.reload()
    press(colleague, "Confirm")
    colleague.get_by_role("dialog").get_by_role("button", name="Confirm").click()
    colleague.get_by_text("Confirmed.").wait_for()
    colleague.close()
    press(admin, "Save")
    admin.get_by_text("The party is saved.").wait_for()

    page = visit(None, re.search(r"http://\S+", mailoutbox[0].body)[0])
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("The same again").fill(PASSWORD)
    press(page, "Save the password")
    page.get_by_label("Username or e-mail address").fill("night")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    page.get_by_label("Authenticator code").fill(code_for(page.locator(".secret").inner_text()))
    press(page, "Turn it on")
    page.get_by_role("heading", name="Your recovery codes").wait_for()

    page.goto("/account/")
    page.get_by_label("Name", exact=True).fill("Scheduling system")
    press(page, "Issue the token")
    answer = page.request.get("/api/v1/me/", headers={"Authorization": f"Bearer {page.inner_text('#secret')}"})
    assert answer.json()["token"]["name"] == "Scheduling system"
    assert findings == []
