"""What each application adds to the shared places: navigation, the round page, the board, `advance` and the outbox.

An application declares `PLUGIN` in its `plugin` module. The shared places then need not know the applications.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal

from django.apps import apps
from django.http import HttpRequest

from validation.actors import Actor
from validation.models import Round

if TYPE_CHECKING:
    from coordination.outbox.models import Message


@dataclass(frozen=True)
class NavItem:
    label: str
    url_name: str
    order: int
    visible: Callable[[Actor], bool]
    group: Literal["main", "more", "administration"] = "main"


@dataclass(frozen=True)
class RoundPanel:
    """Part of the round page, for those who see the round in full. `render` gives safe HTML, or "" for nothing."""

    order: int
    render: Callable[[HttpRequest, Round], str]
    place: Literal["actions", "side", "main"] = "side"


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Literal["", "ok", "info", "warn", "danger"] = ""
    url: str = ""


@dataclass(frozen=True)
class BoardColumn:
    """A column of the board. `cells` gets the rounds seen in full, and gives a cell by round id in constant queries."""

    label: str
    order: int
    cells: Callable[[Actor, Sequence[Round], datetime], Mapping[int, Cell]]


@dataclass(frozen=True)
class Step:
    """Part of `advance(now)`. It does whatever of its kind is due, and nothing when it is run again."""

    name: str
    order: int
    """Its place among the steps, which also picks its lane: see `LANES` in `operations/scheduler.py`."""
    run: Callable[[datetime], object]


@dataclass(frozen=True)
class Channel:
    """A way out of the outbox. `send` raises `SendError` to have the message tried again."""

    send: Callable[["Message", datetime], None]
    sent: Callable[["Message", datetime], object] | None = None
    """Runs in the transaction that marks the message as sent."""
    failed: Callable[["Message", datetime], object] | None = None
    """Runs in the transaction that notes a failed attempt."""
    urgent: bool = False
    """Its messages never wait behind those of channels that are not."""


@dataclass(frozen=True)
class Plugin:
    navigation: Sequence[NavItem] = ()
    round_panels: Sequence[RoundPanel] = ()
    board_columns: Sequence[BoardColumn] = ()
    steps: Sequence[Step] = ()
    channels: Mapping[str, Channel] = field(default_factory=dict)


@cache
def _plugins() -> list[Plugin]:
    names = (f"{app.name}.plugin" for app in apps.get_app_configs() if app.name.startswith("coordination."))
    return [import_module(name).PLUGIN for name in names if find_spec(name)]


def navigation(actor: Actor) -> list[NavItem]:
    items = (item for plugin in _plugins() for item in plugin.navigation if item.visible(actor))
    return sorted(items, key=lambda item: item.order)


def round_panels() -> list[RoundPanel]:
    return sorted((panel for plugin in _plugins() for panel in plugin.round_panels), key=lambda panel: panel.order)


def board_columns() -> list[BoardColumn]:
    return sorted((each for plugin in _plugins() for each in plugin.board_columns), key=lambda each: each.order)


def steps() -> list[Step]:
    return sorted((step for plugin in _plugins() for step in plugin.steps), key=lambda step: step.order)


def channels() -> dict[str, Channel]:
    return {name: channel for plugin in _plugins() for name, channel in plugin.channels.items()}
