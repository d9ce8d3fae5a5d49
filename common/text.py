"""Text for searching, and messages that are stored now and read later in either language."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from typing import Any

import jaconv
from django.utils import translation
from django_stubs_ext import StrOrPromise

from common import formatting
from tariffs.months import Month
from tariffs.text import Text

_IGNORED = re.compile(r"[\s\x00\-‐‑–—―−・]")
# Forms of a character that people search for by its common one.
_VARIANTS = str.maketrans("髙﨑𠮷德濵邊邉齋齊", "高崎吉徳浜辺辺斎斉")


def search_key(text: str) -> str:
    """The same key for full and half width, hiragana and katakana, upper and lower case."""
    folded = unicodedata.normalize("NFKC", text).casefold().translate(_VARIANTS)
    return _IGNORED.sub("", jaconv.hira2kata(folded))


def in_both_languages(message: StrOrPromise, **values: Any) -> Text:
    """Render a lazy message in Japanese and English. A value may itself be a `Text`."""

    def render(language: str) -> str:
        with translation.override(language):
            return str(message) % {key: _shown(value) for key, value in values.items()}

    return Text(render("ja"), render("en"))


def _shown(value: Any) -> Any:
    if isinstance(value, Month):
        return formatting.month(value)
    if isinstance(value, date):
        return formatting.day(value)
    return local(value) if isinstance(value, Text) else value


def local(text: Sequence[str]) -> str:
    """Pick the active language from a `Text`, or from its stored `[ja, en]` form."""
    return text[1] if translation.get_language() == "en" else text[0]
