"""The real settings, with a home that is thrown away."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="tieline-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["TIELINE_HOME"] = _home
os.environ.pop("REDIS_URL", None)

from coordination.site.settings import *  # noqa: E402, F403
from coordination.site.settings import DATABASES, TIELINE_HOME  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

_database = DATABASES["default"]
if _database["ENGINE"].endswith("sqlite3"):
    # A file, not memory, so that threads and live servers meet the same locks as in use.
    _database["TEST"] = {"NAME": str(TIELINE_HOME / "test.sqlite3")}
    _database["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
else:
    _database["TEST"] = {"NAME": f"test_tieline_{os.getpid()}"}
