"""Where this installation lives, and whether it is the demo."""

import environ

from calculations.errors import InputError
from coordination.site import home

env = environ.Env()


def whole_number(variable: str, *, default: int, least: int = 1) -> int:
    text: str = env.str(variable, default="").strip() or str(default)
    if not (text.isascii() and text.isdigit() and least <= int(text) < 1_000_000):
        raise InputError(f"{text!r} is not a whole number from {least} to 999999.", place=variable)
    return int(text)


TIELINE_DEMO = env.bool("TIELINE_DEMO", default=False)
TIELINE_HOME = home.locate(demo=TIELINE_DEMO)
TIELINE_KEYS = TIELINE_HOME / "keys"
MEDIA_ROOT = TIELINE_HOME / "files"

USE_TZ = True
TIME_ZONE = "UTC"
USE_I18N = False
LANGUAGE_CODE = "en-gb"
