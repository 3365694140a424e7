"""The real settings, with a throwaway data folder. DATABASE_URL still chooses the database."""

import atexit
import os
import shutil
import tempfile

_data_dir = tempfile.mkdtemp(prefix="peergrade-test-")
atexit.register(shutil.rmtree, _data_dir, ignore_errors=True)
os.environ["PEERGRADE_DATA_DIR"] = _data_dir
for _name in ("PEERGRADE_URL", "EMAIL_URL"):
    os.environ.pop(_name, None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Playwright keeps an event loop in the test's thread, which Django takes for asynchronous code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from peergrade.settings import *  # noqa: E402, F403
from peergrade.settings import DATABASES  # noqa: E402

_database = DATABASES["default"]
if _database["ENGINE"].endswith("sqlite3"):
    # A file, so that threads lock it as they do in use.
    _database["TEST"] = {"NAME": f"{_data_dir}/test.sqlite3"}
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
    _database["OPTIONS"]["cached_statements"] = 5000
else:
    _database["TEST"] = {"NAME": f"test_peergrade_{os.getpid()}"}
    _database["CONN_MAX_AGE"] = 0
    _database.setdefault("OPTIONS", {})["options"] = "-c synchronous_commit=off"

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Tests in this process do their jobs with work(). Journeys start a site with its real broker and workers.
CELERY_BROKER_URL = "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = {}
# Otherwise each test client lists every static file before its first request.
WHITENOISE_AUTOREFRESH = True
MEDIA_URL = "/unused-media/"
