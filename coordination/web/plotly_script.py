"""Serves plotly.js from the installed Python package, under a name that holds its version."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from django.contrib.staticfiles.finders import BaseFinder
from django.core.files.storage import FileSystemStorage

_PACKAGE = distribution("plotly")
FILE = Path(str(_PACKAGE.locate_file("plotly/package_data/plotly.min.js")))
FOLDER = f"vendor/plotly-{_PACKAGE.version}"
STATIC_NAME = f"{FOLDER}/{FILE.name}"


@cache
def style_ids() -> str:
    """The ids of the style elements that the script adds unless they exist. Some change with every release."""
    found = re.findall(rb'createElement\("style"\);\w+\.id="(\w+)"', FILE.read_bytes())
    return " ".join(["plotly.js-style-global", *(name.decode() for name in found)])


class PlotlyFinder(BaseFinder):
    """Finds that one file, and none of the sample data beside it."""

    def check(self, **kwargs: Any) -> list[Any]:
        return []

    def find(self, path: str, find_all: bool = False, **kwargs: Any) -> Any:
        if Path(path) != Path(STATIC_NAME):
            return []
        return [str(FILE)] if find_all else str(FILE)

    def list(self, ignore_patterns: Any) -> Iterator[tuple[str, FileSystemStorage]]:
        storage = FileSystemStorage(location=FILE.parent)
        storage.prefix = FOLDER  # type: ignore[attr-defined]
        yield FILE.name, storage
