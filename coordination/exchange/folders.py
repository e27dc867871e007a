"""The folders through which other systems exchange files with Tieline."""

import os
import secrets
from pathlib import Path

from django.conf import settings


def delivery_folder() -> Path:
    """A configured folder is never created: if it is missing, a share is not mounted, and that must be noticed."""
    if settings.TIELINE_DELIVERY_FOLDER:
        return Path(settings.TIELINE_DELIVERY_FOLDER)
    folder = Path(settings.TIELINE_HOME) / "to-market"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def inbox_folder() -> Path:
    return Path(settings.TIELINE_INBOX_FOLDER or Path(settings.TIELINE_HOME) / "inbox")


def write_atomically(path: Path, content: bytes) -> None:
    """Whoever watches the folder sees the whole file or none of it, even after a power cut."""
    partial = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
