"""The product's settings, in a throwaway home and never on the developer's own servers."""

import atexit
import os
import signal
import tempfile
from contextlib import ExitStack

from tests.installations import PRODUCT_VARIABLE
from tests.servers import PostGis

_throwaways = ExitStack()
atexit.register(_throwaways.close)
# So that a run which is told to end still stops its servers.
signal.signal(signal.SIGTERM, signal.default_int_handler)
for _name in list(filter(PRODUCT_VARIABLE.fullmatch, os.environ)):
    del os.environ[_name]
os.environ["TVWS_HOME"] = _throwaways.enter_context(tempfile.TemporaryDirectory(prefix="tvws-"))
if os.environ.get("TVWS_TEST_POSTGIS"):
    os.environ["DATABASE_URL"] = _throwaways.enter_context(PostGis()).url()
# Playwright keeps an event loop in the main thread, which Django mistakes for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES, TVWS_EMBEDDED, TVWS_HOME  # noqa: E402

if TVWS_EMBEDDED:
    DATABASES["default"]["TEST"] = {"NAME": str(TVWS_HOME / "test.sqlite3")}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
