"""What people do on the desks' pages, in the words that the pages use."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def confirm(page):
    page.locator("dialog[open] .primary").click()


def set_period(page, period, value, direction="EE>LV"):
    page.locator("#period").fill(period)
    page.locator("#value").fill(value)
    button(page, direction).click()


def give_reason(within, category="Thermal", justification="The line overloads after an N-1."):
    within.get_by_label("Category").select_option(label=category)
    within.get_by_label("Limit at risk").fill("Tartu-Valmiera")
    within.get_by_label("Justification").fill(justification)


def send(page):
    page.locator("#send").click()
    expect(page.get_by_role("link", name="Save the receipt")).to_be_visible()


def cell(page, period, direction="EE>LV"):
    return page.get_by_label(f"NTC {direction} {period}", exact=True)


def stretches(page):
    return page.locator("#stretches li > span")


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def poll(page):
    """Have the live part ask now, instead of waiting for its timer."""
    page.evaluate(
        """() => {
            const live = document.getElementById("live");
            return htmx.ajax("GET", live.getAttribute("hx-get"), { source: live });
        }"""
    )


def tab_to(page, target, most=40):
    for _ in range(most):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"{most} presses of Tab did not reach {target}")
