"""Where this installation lives, and whether it is the demo."""

import environ

from coordination.site import home

env = environ.Env()

TIELINE_DEMO = env.bool("TIELINE_DEMO", default=False)
TIELINE_HOME = home.locate(demo=TIELINE_DEMO)
TIELINE_KEYS = TIELINE_HOME / "keys"
MEDIA_ROOT = TIELINE_HOME / "files"

USE_TZ = True
TIME_ZONE = "UTC"
USE_I18N = False
LANGUAGE_CODE = "en-gb"
