"""One settings module for every way of running; what differs comes from the environment."""

import django_stubs_ext
import environ

from config import catalogs, database, environment, mail, security, storage
from config.security import *  # noqa: F403

django_stubs_ext.monkeypatch()
env = environ.Env()

HOME_DIR = environment.home()
ASSETS_DIR = environment.ASSETS_DIR
SECRET_KEY = environment.secret_key()
# See `common.encryption.keys`. Without a key of its own, an installation derives one from SECRET_KEY.
ENCRYPTION_KEY = env.str("YAKKAN_ENCRYPTION_KEY", default="").strip()
OLD_ENCRYPTION_KEYS = env.str("YAKKAN_OLD_KEYS", default="").split()
BACKUP_PUBLIC_KEYS = env.str("YAKKAN_BACKUP_TO", default="").split()
DEBUG = env.bool("YAKKAN_DEBUG", default=False)
# A fixed business date (ISO), for rehearsing a month that has not come yet.
YAKKAN_TODAY = env.str("YAKKAN_TODAY", default="")
RUN_CHUNK_SIZE = env.int("YAKKAN_CHUNK_SIZE", default=1000)
# The most that parsing one user's file may take (see `common.imports.capped`).
PARSE_MEGABYTES = env.int("YAKKAN_PARSE_MEGABYTES", default=2048)
PARSE_SECONDS = env.int("YAKKAN_PARSE_SECONDS", default=900)

YAKKAN_APPS = [
    "common",
    "contracts",
    "metering",
    "billing",
    "payments",
    "settlements",
    "corrections",
    "worksheets",
    "api",
    "operations",
    "demo",
]
INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django.forms",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_filters",
    "django_htmx",
    "drf_spectacular_sidecar",
    "pgtrigger",
    "rest_framework",
    *YAKKAN_APPS,
]
MIDDLEWARE = [
    "config.stack.middleware",
    "operations.views.answer_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "config.logs.log_requests",
    "common.ui.middleware.no_store",
    "common.ui.waiting.time_limits",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "common.ui.middleware.content_security_policy",
    "common.accounts.sessions.ExpiryMiddleware",
    "common.ui.bodies.limit_bodies",
    "common.accounts.limits.RateLimitMiddleware",
    "axes.middleware.AxesMiddleware",
    "common.ui.middleware.audit_actor",
    "common.ui.editing.one_save_at_a_time",
    "api.framework.middleware.ApiMiddleware",
    "common.ui.middleware.RoleMiddleware",
    "common.ui.middleware.RefusalMiddleware",
    "contracts.views.middleware.UtilityMiddleware",
]
ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "common.accounts.roles.abilities",
                "common.manual.topics.help_link",
            ],
            "builtins": ["django.templatetags.i18n", "common.templatetags.ui"],
        },
    }
]
FORM_RENDERER = "common.ui.forms.Renderer"
# The form of a tariff with many plans, seasons and bands has more than the default of 1,000.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

DATABASES = {"default": database.connection_settings()}
LOCK_SECONDS = database.seconds("YAKKAN_LOCK_SECONDS", 10)
STATEMENT_SECONDS = database.seconds("YAKKAN_STATEMENT_SECONDS", 60)
TASK_LOCK_SECONDS = database.seconds("YAKKAN_TASK_LOCK_SECONDS", 120)
TASK_STATEMENT_SECONDS = database.seconds("YAKKAN_TASK_STATEMENT_SECONDS", 900)
TASK_SECONDS = database.seconds("YAKKAN_TASK_SECONDS", 3600)
COMMAND_LOCK_SECONDS = database.seconds("YAKKAN_COMMAND_LOCK_SECONDS", 600)
# For pg_dump and pg_restore, where DATABASE_URL leads to a pooler.
DIRECT_DATABASE_URL = env.str("YAKKAN_DIRECT_DATABASE_URL", default="")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
CACHES = {
    "default": {
        "BACKEND": "common.accounts.cache.FailOpenCache",
        "LOCATION": environment.cache_url(),
        "KEY_PREFIX": "yakkan-cache",
        "OPTIONS": {"socket_connect_timeout": 0.5, "socket_timeout": 0.5},
    }
}

AUTH_USER_MODEL = "common.User"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "api.services.passwords.RevokesTokens"},
]

API_REQUESTS_A_MINUTE = env.int("YAKKAN_API_RATE", default=600)
API_ANONYMOUS_REQUESTS_A_MINUTE = env.int("YAKKAN_API_ANONYMOUS_RATE", default=30)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["api.framework.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["api.framework.permissions.HasRole", "api.framework.permissions.UtilityIsEntered"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "api.framework.parsers.AnyAccept",
    "DEFAULT_PARSER_CLASSES": ["api.framework.parsers.JsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "api.framework.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "api.framework.errors.handle_exception",
    "NUM_PROXIES": security.TRUSTED_PROXIES,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Yakkan",
    "DESCRIPTION": "Yen are integers, and decimals are strings. Make a token under Settings, API tokens.",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "COMPONENT_SPLIT_REQUEST": True,
    "SORT_OPERATIONS": False,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": ["api.framework.openapi.complete"],
}

LANGUAGE_CODE = "ja"
LANGUAGES = [("ja", "日本語"), ("en", "English")]
LOCALE_PATHS = catalogs.locale_paths()
TIME_ZONE = "Asia/Tokyo"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = HOME_DIR / "documents"
STORAGES = {
    "default": storage.storage_settings(env.str("YAKKAN_STORAGE_URL", default="")),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600

vars().update(mail.mail_settings(env.str("EMAIL_URL", default=""), HOME_DIR))
EMAIL_TIMEOUT = env.int("YAKKAN_MAIL_TIMEOUT", default=10)
DEFAULT_FROM_EMAIL = env.str("YAKKAN_MAIL_FROM", default="yakkan@localhost")

CELERY_BROKER_URL = environment.broker_url()
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = "default"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_TASK_SOFT_TIME_LIMIT = TASK_SECONDS or None
# A task that does not stop when it is told to is killed.
CELERY_TASK_TIME_LIMIT = TASK_SECONDS + min(TASK_SECONDS, 60) or None
CELERY_TIMEZONE = TIME_ZONE
SWEEP_SECONDS = env.float("YAKKAN_SWEEP_SECONDS", default=30)
CELERY_BEAT_SCHEDULE = {
    # One tick does the work of all that were missed, so workers drop the old ones.
    "tick": {"task": "common.tasks.tick", "schedule": SWEEP_SECONDS, "options": {"expires": 4 * SWEEP_SECONDS}},
}

LOG_FORMAT = env.str("YAKKAN_LOG_FORMAT", default="text")
if LOG_FORMAT not in ("text", "json"):
    raise environment.StartupError("YAKKAN_LOG_FORMAT must be text or json.")
CELERY_WORKER_HIJACK_ROOT_LOGGER = LOG_FORMAT == "text"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"text": {}, "json": {"()": "config.logs.JsonFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "loggers": {"config.logs": {"level": "INFO" if LOG_FORMAT == "json" else "WARNING"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
}
