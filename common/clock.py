from datetime import date

from django.conf import settings
from django.utils import timezone


def today() -> date:
    """The business date in Japan. Only views, tasks and commands ask; services are told."""
    return date.fromisoformat(settings.YAKKAN_TODAY) if settings.YAKKAN_TODAY else timezone.localdate()
