"""The inbox folder. Each party writes to the subfolder named by its code, and finds its acknowledgements there."""

import os
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from calculations.errors import InputError
from coordination.exchange.folders import inbox_folder, write_atomically
from coordination.exchange.intake import SENDERS
from coordination.exchange.originals import Incoming
from coordination.exchange.reading import Reading
from coordination.exchange.receiving import Opened, open_file, receive
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from coordination.schedule.guard import guarded
from validation.actors import Actor
from validation.models import Party

SETTLED_SECONDS = 2
"""A file that was written to more recently may not be complete."""
ABANDONED_SECONDS = 120
SECONDS_A_RUN = 2
MAX_BYTES = 4 << 20
"""The inbox is read just before rounds close, so no file may hold that up for long."""

_UNFINISHED = (".part", ".tmp", ".filepart", ".partial")
_WORKING = ".working"


def read_inbox(now: datetime) -> None:
    root = inbox_folder()
    stop_at = time.monotonic() + SECONDS_A_RUN
    for folder in sorted(root.iterdir()) if root.is_dir() else ():
        with guarded(f"read the inbox of {folder.name}"):
            waiting = _waiting(folder) if folder.is_dir() else []
            party = Party.objects.filter(code=folder.name, kind__in=SENDERS).first() if waiting else None
            if party is None:
                continue
            for path in waiting:
                _take(path, party, now)
                if time.monotonic() > stop_at:
                    break  # every party has had, or will have, at least one file taken in this run


def _waiting(folder: Path) -> list[Path]:
    """The finished files, oldest first. The file system's clock judges its own times."""
    for path in _subfolder(folder, _WORKING).iterdir() if (folder / _WORKING).exists() else ():
        with suppress(FileNotFoundError):
            # Taking a file renames it, which sets its ctime. The process that took this one has died.
            if time.time() - path.lstat().st_ctime > ABANDONED_SECONDS and not (folder / path.name).exists():
                path.rename(folder / path.name)
    found = []
    for entry in os.scandir(folder):
        unfinished = entry.name[0] in ".~" or entry.name.lower().endswith(_UNFINISHED)
        if entry.is_file(follow_symlinks=False) and not unfinished:
            try:
                written = entry.stat(follow_symlinks=False).st_mtime
            except FileNotFoundError:
                continue
            if abs(time.time() - written) >= SETTLED_SECONDS:
                found.append((written, Path(entry.path)))
    return [path for _, path in sorted(found)]


def _take(path: Path, party: Party, now: datetime) -> None:
    folder = path.parent
    taken = _subfolder(folder, _WORKING) / path.name
    try:
        path.rename(taken)  # of two processes, one succeeds
    except FileNotFoundError:
        return
    opened = _open(taken)
    actor = Actor(f"{party.name}'s inbox folder", party, automatic=True)
    acknowledgement = receive(opened, actor=actor, now=now)
    name = f"{now:%Y%m%dT%H%M%SZ}_{opened.file.sha256[:8]}_{os.fsdecode(os.fsencode(path.name)[-150:])}"
    # Two systems that acknowledged each other's acknowledgements would never stop.
    if not (opened.header and opened.header.kind == "acknowledgement"):
        write_atomically(_subfolder(folder, "acknowledgements") / f"ACK_{name}.xml", acknowledgement.document.encode())
    if not acknowledgement.accepted:
        notify(
            Kind.ALARM,
            key=f"inbox-refused-{acknowledgement.pk}",
            parties=[party.code],
            title=f"{opened.file.name} in the inbox folder was refused",
            body=acknowledgement.message,
            now=now,
        )
    taken.replace(_subfolder(folder, "accepted" if acknowledgement.accepted else "refused") / name)


def _open(path: Path) -> Opened:
    """A link could lead to another party's file, so none is followed."""
    name = path.name.encode("utf-8", "replace").decode()
    try:
        descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0))
        with open(descriptor, "rb") as file:  # noqa: PTH123
            incoming = Incoming.of(name, file, max_bytes=MAX_BYTES)
    except InputError as error:
        return Opened(Incoming(name[-150:], b""), Reading(), None, error)
    except OSError as error:
        return Opened(Incoming(name[-150:], b""), Reading(), None, InputError(f"It cannot be read: {error.strerror}."))
    return open_file(incoming)


def _subfolder(folder: Path, name: str) -> Path:
    path = folder / name
    if path.is_symlink():
        raise OSError(f"{path} is a link, which the inbox does not follow.")
    path.mkdir(exist_ok=True)
    return path
