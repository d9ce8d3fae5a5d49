"""A stored tariff version that cannot be read keeps its place among the others, so that none prices its days."""

from datetime import date
from typing import Any, NoReturn, cast

from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from common.text import in_both_languages, local
from tariffs.errors import InvalidTariff, MissingVersion
from tariffs.files import read_stored
from tariffs.schema import Tariff
from tariffs.text import Text

_REASON = _("The version of the tariff %(tariff)s in force from %(date)s cannot be read. Its page shows why.")
_MISFILED = _("The file is that of another version: %(tariff)s, in force from %(date)s.")


class UnreadableVersion(MissingVersion, Refusal):
    """It holds a bill as a missing version does, and a page shows it as any other refusal."""

    field: Any

    def __init__(self, text: Text) -> None:
        Refusal.__init__(self, local(text))
        self.text = text


class Unreadable:
    """Stands in for a `Tariff`. It can be named and dated; asking for any of its rules raises `UnreadableVersion`."""

    issuer = ""

    def __init__(self, code: str, effective_from: date, cause: Text) -> None:
        self.id = self.name = self.name_en = code
        self.text, self.effective_from, self.cause = Text(code, code), effective_from, cause

    @property
    def reason(self) -> Text:
        return in_both_languages(_REASON, tariff=self.id, date=self.effective_from)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else UnreadableVersion(self.reason)


def open_stored(source: str, code: str, effective_from: date) -> Tariff:
    """The tariff, or else its stand-in."""
    try:
        tariff = read_stored(source)
    except InvalidTariff as error:
        cause = error.text
    else:
        if (tariff.id, tariff.effective_from) == (code, effective_from):
            return tariff
        cause = in_both_languages(_MISFILED, tariff=tariff.id, date=tariff.effective_from)
    return cast(Tariff, Unreadable(code, effective_from, cause))


def as_unreadable(tariff: object) -> Unreadable | None:
    return tariff if isinstance(tariff, Unreadable) else None


def is_readable(tariff: Tariff) -> bool:
    return as_unreadable(tariff) is None


def require_readable(tariff: Tariff) -> Tariff:
    if unreadable := as_unreadable(tariff):
        raise UnreadableVersion(unreadable.reason)
    return tariff
