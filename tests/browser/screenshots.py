"""Retake the pictures of the guides from a fresh demo, on a morning that is always the same.

python -m tests.browser.screenshots [FOLDER]
"""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.desks.steps import button, give_reason, send, set_period
from tests.browser.fixtures import FLAGS, find_chromium

ROOT = Path(__file__).resolve().parents[2]
WINDOW = {"width": 1360, "height": 850}
PATIENCE = 120_000
"""In milliseconds. A demo that has just started is busy with the day's work."""

DEMO_ON_A_MORNING = """
from datetime import datetime
from coordination import cli, clock
with clock.stopped_at(datetime.fromisoformat("2026-11-10T08:41+01:00")):
    cli.main()
"""


@contextmanager
def demo():
    with tempfile.TemporaryDirectory() as home:
        environment = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
        command = [sys.executable, "-c", DEMO_ON_A_MORNING, "demo", "--port", "0"]
        server = subprocess.Popen(command, cwd=ROOT, env=environment | {"TIELINE_HOME": home}, stdout=subprocess.PIPE)
        try:
            address = re.search(r"http://\S+", server.stdout.readline().decode())
            if address is None:
                sys.exit("The demo did not start.")
            yield address[0]
        finally:
            server.terminate()
            server.wait()


def sign_in(browser, address, role, **options):
    page = browser.new_context(base_url=address, **{"viewport": WINDOW, "locale": "en-GB"} | options).new_page()
    page.set_default_timeout(PATIENCE)
    page.goto("/")
    button(page, role).click()
    expect(page.get_by_role("navigation", name="Main")).to_be_visible()
    return page


def take(page, path, height=WINDOW["height"]):
    page.wait_for_load_state()
    expect(page.locator("figure.chart:not([data-drawn]), [aria-busy=true]")).to_have_count(0)
    page.mouse.move(0, 0)
    page.wait_for_timeout(500)
    page.screenshot(path=path, clip={"x": 0, "y": 0, "width": WINDOW["width"], "height": height})
    print(path)


def retake(browser, address, folder):
    elering = sign_in(browser, address, "Elering validator")
    elering.get_by_role("link", name="Reduce EE-LV Day-ahead").click()
    set_period(elering, "17:00-20:00", "650", "LV>EE")
    give_reason(elering, "Voltage", "The voltage at Tsirguliina falls too low if a line to Valmiera trips.")
    elering.get_by_label("Limit at risk").fill("Tsirguliina 330 kV busbar")
    send(elering)

    ast = sign_in(browser, address, "AST validator")
    take(ast, folder / "inbox.png", 560)
    ast.get_by_role("link", name="Reduce EE-LV Day-ahead").click()
    set_period(ast, "08:00-12:00", "600")
    give_reason(ast, "Thermal", "It overloads if Tsirguliina-Valmiera trips.")
    take(ast, folder / "editor.png")
    send(ast)
    ast.reload()
    take(ast, folder / "round.png")

    calculator = sign_in(browser, address, "Baltic RCC calculator")
    calculator.get_by_label("Every border of Day-ahead").check()
    take(calculator, folder / "board.png", 780)
    take(sign_in(browser, address, "Latvian regulator"), folder / "reductions.png", 520)
    take(sign_in(browser, address, "Market operator"), folder / "deliveries.png", 440)
    take(sign_in(browser, address, "Administrator"), folder / "administration.png", 440)


def main():
    expect.set_options(timeout=PATIENCE)
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs" / "guides" / "images"
    with demo() as address, sync_playwright() as playwright:
        flags = [*FLAGS, "--disable-lcd-text"]  # text without colour fringes makes smaller files
        retake(playwright.chromium.launch(executable_path=find_chromium(), args=flags), address, folder)


if __name__ == "__main__":
    main()
