"""Chromium against a live server. Any console error, and any request to another host, fails the test."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from django.conf import settings

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
# The headless shell comes first: it opens a window in a fraction of the time.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")


def find_chromium():
    return os.environ.get("TIELINE_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)


def serious_findings(page):
    """What axe-core rates as serious or critical on the page as it is now."""
    from axe_playwright_python.base import AXE_SCRIPT

    # Only the findings are handed back: the whole result takes longer to transfer than to find.
    return page.evaluate(
        f"""async () => {{
            if (!window.axe) {{ {AXE_SCRIPT} }}
            const {{ violations }} = await axe.run({{ resultTypes: ["violations"] }});
            return violations
                .filter(({{ impact }}) => ["serious", "critical"].includes(impact))
                .map(({{ id, nodes }}) => [id, nodes.slice(0, 3).map(({{ html }}) => html.slice(0, 160))]);
        }}"""
    )


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    path = find_chromium()
    if path is None:
        pytest.skip("Chromium is not installed; put it on PATH or name it in TIELINE_CHROMIUM")
    # Playwright runs an event loop in this thread, which Django would take for asynchronous code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium, live_server, transactional_db, world):
    """visit("AST", "/inbox/") gives a page signed in for that party; visit(None) one that is not signed in."""
    contexts, problems = [], []

    def note_console(message):
        # A refused form comes back with a 4xx status on purpose, and Chromium logs every such page.
        refused = any(f"status of {status}" in message.text for status in (400, 403, 409, 422))
        if message.type == "error" and not refused:
            problems.append(f"console: {message.text} at {message.location.get('url')}")

    def note_request(request):
        if request.url.startswith("http") and urlsplit(request.url).netloc != urlsplit(live_server.url).netloc:
            problems.append(f"request to another host: {request.url}")

    def open_page(party, path="/", number=1, **options):
        context = chromium.new_context(
            base_url=live_server.url, **{"viewport": {"width": 1440, "height": 900}} | options
        )
        context.set_default_timeout(30_000)
        contexts.append(context)
        if party:
            cookie = world.client(party, number).cookies[settings.SESSION_COOKIE_NAME]
            context.add_cookies([{"name": cookie.key, "value": cookie.value, "url": live_server.url}])
        page = context.new_page()
        page.on("console", note_console)
        page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
        page.on("request", note_request)
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
