"""The settings for sign-in, sessions, rate limits and HTTPS. `config.settings` takes them all."""

from datetime import timedelta

import environ

from config.environment import StartupError

_env = environ.Env()


def _whole_number(name: str, default: int, *, least: int = 0) -> int:
    text = _env.str(name, default="").strip() or str(default)
    if not text.isdecimal() or int(text) < least:
        raise StartupError(f"{name} must be a whole number of {least} or more, not {text!r}.")
    return int(text)


_https = _env.bool("YAKKAN_HTTPS", default=False)
_hosts = [host.strip() for host in _env.list("YAKKAN_HOSTS", default=[])]
if _https and (not _hosts or "*" in _hosts):
    raise StartupError("YAKKAN_HTTPS needs YAKKAN_HOSTS: the names by which users reach Yakkan, without *.")
ALLOWED_HOSTS = [*_hosts, "localhost", "127.0.0.1", "[::1]"]
# How many proxies of the utility's own add to X-Forwarded-For.
TRUSTED_PROXIES = _whole_number("YAKKAN_PROXIES", 1 if _https else 0)
CSRF_TRUSTED_ORIGINS = _env.list("YAKKAN_ORIGINS", default=[])
if _https:
    CSRF_TRUSTED_ORIGINS += [f"https://{'*' if host.startswith('.') else ''}{host}" for host in _hosts]
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _https else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _https
SECURE_HSTS_SECONDS = _whole_number("YAKKAN_HSTS_SECONDS", 365 * 24 * 3600) if _https else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https

SESSION_IDLE_SECONDS = 60 * _whole_number("YAKKAN_IDLE_MINUTES", 60, least=2)
SESSION_COOKIE_AGE = 3600 * _whole_number("YAKKAN_SESSION_HOURS", 12, least=1)

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_FAILURE_LIMIT = _whole_number("YAKKAN_LOCKOUT_FAILURES", 5, least=1)
AXES_COOLOFF_TIME = timedelta(minutes=_whole_number("YAKKAN_LOCKOUT_MINUTES", 30, least=1))
# An office shares one address, so the name is locked. The address has a rate limit instead, which W006 cannot know.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "common.accounts.limits.client_address"
AXES_LOCKOUT_CALLABLE = "common.accounts.views.sign_in.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "csrfmiddlewaretoken"]
AXES_DISABLE_ACCESS_LOG = True  # The audit trail has the sign-ins.
AXES_VERBOSE = False
OTP_TOTP_ISSUER = "Yakkan"
OTP_TOTP_THROTTLE_FACTOR = OTP_STATIC_THROTTLE_FACTOR = 0  # A wrong code counts towards the lock-out instead.

# Requests a minute (see `common.accounts.limits`); 0 is no limit.
RATE_LIMITS = {
    "credentials": _whole_number("YAKKAN_LIMIT_SIGN_IN", 30),
    "anonymous": _whole_number("YAKKAN_LIMIT_ANONYMOUS", 300),
    "costly": _whole_number("YAKKAN_LIMIT_COSTLY", 60),
}
# These build a document while the user waits. Exports and uploads count as costly too.
COSTLY_ROUTES = {
    *("invoice-pdf", "run-print", "price-notice", "revision-notice", "quick-table", "tariff-impact"),
    *("renewal-notice", "renewal-notices-print", "proposal-paper", "reminder", "journal"),
    *("returns", "returns-workbook", "accrual", "accrual-workbook"),
    *("termination-demand", "revision-paper", "revision-papers-print", "correction-letters"),
    *("reminder-pdf", "reminder-batch-print"),
    *("papers-print", "proposal-papers-print"),
    *("upload-choose", "upload-errors"),
}
