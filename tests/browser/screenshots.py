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
    page.goto("/")
    button(page, role).click()
    expect(page.get_by_role("navigation", name="Main")).to_be_visible()
    return page


def take(page, path, height=WINDOW["height"]):
    page.wait_for_load_state()
    expect(page.locator("figure.chart:not([data-drawn]), [aria-busy=true]")).to_have_count(0)
    page.mouse.move(0, 0)
    page.wait_for_timeout(500)
    page.screenshot(path=path, clip={"x": 0, "y": 0, "width": page.viewport_size["width"], "height": height})
    print(path)
