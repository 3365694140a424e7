"""Settings, all taken from the environment. docs/operations.md lists them."""

import gc
import ssl
from datetime import timedelta
from ipaddress import ip_network
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from csp.constants import NONE, SELF

from peergrade.api.settings import *  # noqa: F403
from peergrade.lti.settings import *  # noqa: F403
from peergrade.secret_key import stored_secret

# Lets annotations such as QuerySet[Course] and ModelForm[Course] be evaluated.
django_stubs_ext.monkeypatch()
# Python's default looks for garbage after every 700 objects, which is a quarter of the time that migrating takes.
gc.set_threshold(50_000, 10, 10)
env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent
_in_checkout = (PACKAGE_DIR.parent / "manage.py").exists()
# A wheel carries the top-level templates and static files inside the package.
_pages_dir = PACKAGE_DIR.parent if _in_checkout else PACKAGE_DIR
_default_data_dir = PACKAGE_DIR.parent / "data" if _in_checkout else Path("peergrade-data")
DATA_DIR = Path(env.str("PEERGRADE_DATA_DIR", "") or _default_data_dir).resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)

# Site

SITE_URL: str = env.str("PEERGRADE_URL", "http://127.0.0.1:8000").rstrip("/")
_site = urlsplit(SITE_URL)
_loopback = ["127.0.0.1", "localhost", "[::1]"]
SITE_IS_LOCAL = _site.hostname in _loopback
ALLOWED_HOSTS = [_site.hostname or "", *_loopback]
CSRF_TRUSTED_ORIGINS = [f"{_site.scheme}://{_site.netloc}"]
DEBUG = env.bool("PEERGRADE_DEBUG", False)
SECRET_KEY = env.str("PEERGRADE_SECRET_KEY", "") or stored_secret(DATA_DIR / "secret_key")

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "mechanisms",
    "peergrade.accounts",
    "peergrade.courses",
    "peergrade.exchange",
    "peergrade.web",
    "peergrade.api",
    "peergrade.lti",
    "peergrade.operations",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "peergrade.operations.logs.log_requests",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "peergrade.web.middleware.PageMiddleware",
    "peergrade.web.reviews.addresses.GuessingMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "peergrade.urls"
WSGI_APPLICATION = "peergrade.wsgi.application"
_template_loaders = ["peergrade.web.template_loader.Loader", "django.template.loaders.app_directories.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_pages_dir / "templates"],
        "OPTIONS": {
            "loaders": [("django.template.loaders.cached.Loader", _template_loaders)],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.contrib.humanize.templatetags.humanize",
                "peergrade.web.templatetags.kept",
                "peergrade.web.templatetags.ui",
            ],
        },
    }
]
FORM_RENDERER = "peergrade.web.forms.base.Renderer"

LANGUAGE_CODE = "en-gb"
# Pages are in one language, and Django would look it up for every number and address.
USE_I18N = False
TIME_ZONE = "UTC"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [_pages_dir / "static"]
# Served straight from the package, so there is no collectstatic step to forget.
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_DIR / "uploads"

# Database

DATABASES: dict[str, dict[str, Any]]
if env.str("DATABASE_URL", ""):
    # A new connection answers its first few requests slowly, until it has read the tables and planned their queries.
    DATABASES = {"default": {**env.db("DATABASE_URL"), "CONN_MAX_AGE": 1800, "CONN_HEALTH_CHECKS": True}}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "peergrade.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A transaction that starts as a reader cannot wait for the write lock; it fails at once.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_size=-32000",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Background work

REDIS_URL: str = env.str("REDIS_URL", "")
BROKER_FILE = DATA_DIR / "broker.sqlite3"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
if REDIS_URL:
    CELERY_BROKER_URL = REDIS_URL
    # Without timeouts a frozen Redis blocks whoever publishes.
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 2, "socket_connect_timeout": 2, "max_retries": 0}
    CELERY_BROKER_TRANSPORT_OPTIONS["global_keyprefix"] = env.str("PEERGRADE_REDIS_PREFIX", "peergrade:")
    if urlsplit(REDIS_URL).scheme == "rediss":
        # Given no options, kombu accepts any certificate. Options in the address replace these.
        CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
else:
    CELERY_BROKER_URL = f"sqla+sqlite:///{BROKER_FILE}"
    CELERY_BROKER_TRANSPORT_OPTIONS = {}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = "default"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
SWEEP_SECONDS: float = env.float("PEERGRADE_SWEEP_SECONDS", 3.0)
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "mechanisms.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": 30}},
}
# How long a silent worker keeps a job, and how long a message may be missing before it is sent again.
JOB_LEASE = timedelta(seconds=env.float("PEERGRADE_LEASE_SECONDS", 30.0))
# Scoring waits for a pause in the reviews, but not for ever.
SCORING_QUIET = timedelta(seconds=env.float("PEERGRADE_QUIET_SECONDS", 10.0))
SCORING_MAX_WAIT = timedelta(minutes=5)

# Sign-in and security

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"
# Invitations use the same links as resets, and students open them late.
PASSWORD_RESET_TIMEOUT = 7 * 24 * 3600

TRUSTED_PROXIES = [ip_network(text.strip()) for text in env.list("PEERGRADE_TRUSTED_PROXIES", default=[])]
AXES_CLIENT_IP_CALLABLE = "peergrade.accounts.throttling.client_address"
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
# A whole class can share one address, so one student's typing must not lock out the rest.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_USERNAME_FORM_FIELD = "username"
AXES_USERNAME_CALLABLE = "peergrade.accounts.throttling.attempted_email"
AXES_RESET_ON_SUCCESS = True
AXES_DISABLE_ACCESS_LOG = True
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_VERBOSE = False

CSRF_FAILURE_VIEW = "peergrade.web.errors.form_expired"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}
if _site.scheme == "https":
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

# Email and logs

globals().update(env.email_url("EMAIL_URL", default="consolemail://"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("PEERGRADE_FROM_EMAIL", f"peergrade <no-reply@{_site.hostname}>")

_log_format = env.str("PEERGRADE_LOG_FORMAT", "plain" if SITE_IS_LOCAL else "json")
_log_level = env.str("PEERGRADE_LOG_LEVEL", "WARNING" if SITE_IS_LOCAL else "INFO").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {"()": "peergrade.operations.logs.JsonFormatter"},
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": _log_format}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "peergrade": {"level": _log_level},
        "mechanisms": {"level": _log_level},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
