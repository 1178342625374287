"""Django's settings, read from the environment. docs/commands.md lists the variables."""

import sqlite3
from datetime import timedelta
from pathlib import Path
from typing import Any

import environ

from api import settings as api
from core.home import find_home, secret_key
from portal import settings as portal

env = environ.Env()

ROOT = Path(__file__).resolve().parent.parent
HOME = find_home()
SECRET_KEY = env.str("STANDPIPE_SECRET_KEY", "") or secret_key(HOME)
DEBUG = env.bool("STANDPIPE_DEBUG", False)
PUBLIC_HOSTS = env.list("STANDPIPE_HOSTS", default=[])
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *PUBLIC_HOSTS]
PROXY_ADDRESS = env.str("STANDPIPE_PROXY", "127.0.0.1")
DEMO = env.bool("STANDPIPE_DEMO", False)

if PUBLIC_HOSTS:
    # A public name means HTTPS, at a proxy that `serve` trusts to say so.
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
SESSION_COOKIE_AGE = 12 * 3600

INSTALLED_APPS = [
    "standpipe",
    "staff",
    *portal.APPS,
    *api.APPS,
    "banking",
    "billing",
    "meters",
    "accounts",
    "tariffs",
    "office",
    "unfold.apps.BasicAppConfig",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "simple_history",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
]

# None for language: each customer page chooses its own, so staff pages stay in English.
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "office.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "office.middleware.utility_time_zone",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]


def _sqlite(name: object) -> dict[str, Any]:
    version = sqlite3.sqlite_version_info
    # Other versions are reported to have a rare race between writers that corrupts a write-ahead log.
    safe_wal = version >= (3, 51, 3) or (3, 50, 7) <= version < (3, 51) or (3, 44, 6) <= version < (3, 45)
    return {
        "ENGINE": "office.sqlite",
        "NAME": name,
        "OPTIONS": {
            # SQLite has no row locks, so every transaction takes the one write lock at its start.
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            # A month's work rewrites every page of the indexes by account, which costs less in larger pages.
            # The size takes effect only in a new file.
            "init_command": "PRAGMA page_size=16384; PRAGMA cache_size=-64000;"
            f" PRAGMA journal_mode={'WAL' if safe_wal else 'DELETE'}",
        },
    }


_database = env.db_url("DATABASE_URL") if env.str("DATABASE_URL", "") else _sqlite(HOME / "standpipe.sqlite3")
DATABASES = {"default": _sqlite(_database["NAME"]) if "sqlite" in _database["ENGINE"] else _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = env.str("REDIS_URL", "")
if REDIS_URL:
    CACHES = {"default": {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": REDIS_URL}}
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None

# What each sweep does for the packages above billing.
SWEEP_STEPS = ["staff.tasks.sweep_uploads"]
# What the daily job does before it charges anything. Each is called with the day, as `on`.
DAILY_FIRST_STEPS = ["banking.ach.autopay.schedule_autopay"]
# By the kind of record that an import saved: what takes those back.
IMPORT_UNDO_STEPS = {
    "waiting_payments": "banking.lockbox.payment_files.undo_waiting_payments",
    "autopay": "banking.ach.autopay_import.undo_autopay",
}

AUTH_USER_MODEL = "office.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# By name, because a whole office shares one address, as does everyone behind a proxy.
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
OTP_TOTP_ISSUER = "Standpipe"
# axes.W006 is the choice above. security.W021 asks for HSTS preloading, which is for a domain's owner to choose.
# fields.W161 takes the daily job's default time for a slip, in the seconds each day when it is that time.
SILENCED_SYSTEM_CHECKS = ["axes.W006", "security.W021", "fields.W161"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]

LANGUAGE_CODE = "en-us"
# The utility's own zone is a setting in the database: see office.clock.
TIME_ZONE = "UTC"
USE_TZ = True

# Never served by address: each file goes through a view that checks who is asking.
MEDIA_ROOT = HOME / "documents"

if env.str("EMAIL_URL", ""):
    globals().update(env.email_url("EMAIL_URL"))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = HOME / "mail"
EMAIL_TIMEOUT = 30

UNFOLD = {
    "SITE_TITLE": "Standpipe",
    "SITE_SYMBOL": "water_drop",
    "SITE_URL": None,
    "STYLES": ["/static/staff/staff.css"],
    "SCRIPTS": ["/static/staff/staff.js"],
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": "/static/staff/icon.svg"}],
    "COLORS": {
        "primary": {
            str(weight): f"oklch({lightness}% {chroma} 240)"
            for weight, lightness, chroma in zip(
                (50, 100, 200, 300, 400, 500, 600, 700, 800, 900, 950),
                (97, 94, 89, 81, 72, 62, 51, 45, 39, 33, 26),
                (0.01, 0.03, 0.06, 0.1, 0.13, 0.14, 0.12, 0.11, 0.09, 0.08, 0.06),
                strict=True,
            )
        }
    },
}

STATIC_URL = "/static/"
# Served straight from the installed packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True
SIMPLE_HISTORY_REVERT_DISABLED = True
SIMPLE_HISTORY_DATE_INDEX = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"dated": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "dated"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"level": "ERROR"}, "axes": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}

globals().update(api.SETTINGS | portal.SETTINGS)
