from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from django.db import IntegrityError, transaction
from django.db.models import ProtectedError
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

MOST_CAUSES = 100


class Refusal(Exception):
    """A request that cannot be carried out, with the causes in the user's language. Nothing was saved."""

    def __init__(self, *messages: StrOrPromise, field: str | None = None) -> None:
        if len(messages) > MOST_CAUSES:
            # The count takes the last place, so that raising these messages again keeps it.
            messages = (*messages[: MOST_CAUSES - 1], more_problems(len(messages) - MOST_CAUSES + 1))
        self.messages = [str(message) for message in messages]
        self.field = field
        super().__init__(" ".join(self.messages))


def more_problems(count: int) -> str:
    return _("Problems not listed here: %(count)s.") % {"count": f"{count:,}"}


@contextmanager
def refusing(messages: Mapping[str, StrOrPromise]) -> Iterator[None]:
    """Run atomically, and turn a violation of one of the named constraints into its message."""
    try:
        with transaction.atomic():
            yield
    except ProtectedError as error:
        kinds = ", ".join(sorted({str(record._meta.verbose_name) for record in error.protected_objects}))
        raise Refusal(_("Other records rest on this one: %(kinds)s.") % {"kinds": kinds}) from error
    except IntegrityError as error:
        constraint = getattr(getattr(error.__cause__, "diag", None), "constraint_name", "")
        if constraint not in messages:
            raise
        raise Refusal(messages[constraint]) from error
