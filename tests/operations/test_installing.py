"""Tieline as pip installs it, in an environment that holds its declared dependencies and nothing else."""

import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from playwright.sync_api import expect

from tests.faults.processes import ROOT, Process, clean_environment, fetch, free_port

pytestmark = pytest.mark.processes


def link(requirements, folder):
    """Lend this environment's copies of these packages and of all that they need, which saves downloading them."""
    folder.mkdir(exist_ok=True)
    waiting, seen = [Requirement(each) for each in requirements], set()
    while waiting:
        wanted = waiting.pop()
        if (key := (wanted.name, *sorted(wanted.extras))) in seen:
            continue
        seen.add(key)
        found = distribution(wanted.name)
        for name in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (folder / name).exists():
                (folder / name).symlink_to(found.locate_file(name))
        waiting += [
            need
            for need in map(Requirement, found.requires or ())
            if not need.marker or any(need.marker.evaluate({"extra": extra}) for extra in ("", *wanted.extras))
        ]


def run(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    """A folder with a git repository of the working tree, and the build backend."""
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    folder = tmp_path_factory.mktemp("install")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "source" / name)
    git = ["git", "-C", folder / "source", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["-c", "commit.gpgsign=false", "commit", "--message", "Snapshot"]):
        run(*git, *step)
    link(["hatchling"], folder / "backend")
    return folder


def install(outside, source):
    environment = outside / source
    venv.create(environment, symlinks=True)
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    link(declared, Path(sysconfig.get_path("purelib", "venv", {"base": environment})))
    building = {"cwd": outside, "env": clean_environment(PYTHONPATH=outside / "backend")}
    target = f"git+{(outside / 'source').as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", "source", **building)
        [target] = (outside / "dist").glob("*.whl")
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin" / "python"]
    run(*pip, "install", "--no-index", "--no-build-isolation", "--no-compile", target, **building)
    return environment / "bin" / "tieline"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo_serves_its_pages_with_their_styles_and_charts(outside, source, chromium):
    port = free_port()
    # One home for both, which spares the second the filling.
    options = {"cwd": outside, "env": clean_environment(TIELINE_HOME=outside / "home")}
    with Process([install(outside, source), "demo", "--port", port], outside / f"{source}.log", options) as demo:
        demo.wait_until(lambda: fetch(port, "/healthz")[0] == 200)
        with chromium.new_context() as context:
            page, failed = context.new_page(), []
            page.set_default_timeout(120_000)
            page.on("response", lambda response: response.status >= 400 and failed.append(response.url))
            page.goto(f"http://127.0.0.1:{port}/")
            page.get_by_role("button", name=re.compile("AST")).first.click()
            page.locator("main a[href^='/rounds/']").first.click()
            expect(page.locator(".js-plotly-plot .scatterlayer path").first).to_be_attached(timeout=120_000)
            assert page.evaluate(
                "[...document.styleSheets].filter(sheet => sheet.href && sheet.cssRules.length).length"
            )
            assert failed == []
        assert demo.stop() == 0
