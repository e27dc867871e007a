"""The home: the folder that holds an installation's embedded database, keys and files."""

import os
import secrets
from pathlib import Path

from calculations.errors import InputError
from validation.audit.secret_files import write_once


def locate(*, demo: bool) -> Path:
    """TIELINE_HOME, or a folder of the user's. The demo has its own, so that it never meets real data."""
    default = Path.home() / (".tieline-demo" if demo else ".tieline")
    home = Path(os.environ.get("TIELINE_HOME") or default).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(home, error) from error
    return home


def secret_key(home: Path) -> str:
    """This installation's own secret, made on first use. There is no default one."""
    path = home / "keys" / "secret-key"
    try:
        if not path.exists():
            write_once(path, secrets.token_urlsafe(64).encode())
        return path.read_text().strip()
    except OSError as error:
        raise _unusable(home, error) from error


def _unusable(home: Path, error: OSError) -> InputError:
    return InputError(f"{home} cannot be the home ({error.strerror}). Point TIELINE_HOME at a folder of your own.")
