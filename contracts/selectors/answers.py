"""What lower apps ask of this one."""

from contracts.models import Contract

LARGE_FROM = 20_000


def is_large_book() -> bool:
    return Contract.objects.all()[LARGE_FROM:].exists()
