"""A report as a typeset PDF. Its text reaches Typst as data, so nothing that a user wrote can be read as markup."""

import json
import math
import re
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from coordination.reports.quarterly.blocks import Bars, Block, Layout, Table
from coordination.web import formats

TEMPLATE = Path(__file__).with_name("report.typ")

_LONG_WORD = re.compile(r"\S{32}(?=\S{8})")
_HASHES = re.compile(r"([0-9a-f]{64}\n?)+")
MOST_TICKS = 6
MOST_TAGGED_LINES = 1500
"""Tags for screen readers make a long table ten times as large, so beyond this they are left out."""


def to_pdf(layout: Layout, *, made_at: datetime) -> bytes:
    import typst

    content = {name: getattr(layout, name) for name in ("title", "subtitle", "status", "facts", "notices")} | {
        "sections": [vars(section) | {"blocks": list(map(_block, section.blocks))} for section in layout.sections]
    }
    blocks = [block for section in layout.sections for block in section.blocks]
    # Only the fonts that Typst ships, so that a report looks the same wherever it is made.
    pdf: bytes = typst.compile(
        TEMPLATE.read_bytes(),
        sys_inputs={"report": json.dumps(content)},
        ignore_system_fonts=True,
        pdf_tags=sum(len(each.lines) for each in blocks if isinstance(each, Table)) <= MOST_TAGGED_LINES,
        timestamp=int(made_at.timestamp()),
    )
    return pdf


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, Table):
        return {
            "kind": block.kind,
            "title": block.title,
            "empty": block.empty,
            "columns": [column._asdict() for column in block.shown_columns],
            "cells": [_breakable(text) for line in block.lines for text in block.texts(line)],
            "totals": [number for number, line in enumerate(block.lines, start=1) if line.total],
        }
    if isinstance(block, Bars):
        return {"kind": block.kind, **asdict(block), **_scale(block)}
    return {"kind": block.kind, "title": block.title, "text": _breakable(block.text)}


def _breakable(text: str) -> str:
    """A very long word would otherwise run off the page. A hash fits, and is left to be copied."""
    return text if len(text) < 40 or _HASHES.fullmatch(text) else _LONG_WORD.sub("\\g<0>\u200b", text)


def _scale(bars: Bars) -> dict[str, Any]:
    heights = [sum(stack) for stack in zip(*bars.series.values(), strict=True)]
    highest = 100.0 if bars.unit == "%" else max([*heights, 1.0])
    steps = (size * 10**power for power in range(12) for size in (1, 2, 5))
    step = next(step for step in steps if step * MOST_TICKS >= highest)
    return {
        "ticks": [[step * tick, formats.number(step * tick)] for tick in range(math.ceil(highest / step) + 1)],
        "figures": [formats.number(height, 1 if bars.unit == "%" else 0) for height in heights],
    }
