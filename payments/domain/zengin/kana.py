"""Names as the banks write them."""

import re
import unicodedata

import jaconv
from django.utils.translation import gettext as _

from payments.domain.zengin.records import ZenginError

_PLAIN = str.maketrans("ァィゥェォッャュョヮヵヶヰヱヲー‐‑–—―−・", "アイウエオツヤユヨワカケイエオ-------.")
_NOT_ALLOWED = re.compile(r"[^0-9A-Zｱ-ﾟ ().\-]")
_SPELT_OUT = re.compile(
    "(カブシキ|ユウゲン|ゴウドウ|ゴウメイ|ゴウシ)[カガ]イシヤ|(株式|有限|合同)会社"
    "|(イリヨウ|ガツコウ|シヤカイフクシ|シユウキヨウ|ドクリツギヨウセイ|トクテイヒエイリカツドウ)ホウジン(シヤダン|ザイダン)?"
    "|(イツパン|コウエキ)?(シヤダン|ザイダン)ホウジン"
)
_FORMS = "(?:カ|ユ|ド|メ|シ|イ|ザイ|シヤ|ガク|フク|シユウ|ドク|トクヒ|ソ|株|有)"
# カ)ミホン, ミホン(カ and ミホン(カ)シテン are all 株式会社.
_ABBREVIATED = re.compile(rf"^\(?{_FORMS}\)|\({_FORMS}(?:\)|$)")
_SAME_SOUND = str.maketrans("ヂヅヴ", "ジズブ")
_LONG_VOWEL = re.compile(
    "(?<=[オコソトノホモヨロゴゾドボポ])[ウオ]+|(?<=[ウクスツヌフムユルグズブプ])ウ+|(?<=[エケセテネヘメレゲゼデベペ])イ+"
)


def _plain(text: str) -> str:
    # NFKC would put a space before a voicing mark that was typed on its own.
    joined = unicodedata.normalize("NFKC", text.replace("゛", "ﾞ").replace("゜", "ﾟ"))
    return str(jaconv.hira2kata(joined)).upper().translate(_PLAIN)


def bank_text(text: str, width: int) -> str:
    """Half-width, upper case and without small kana. A voicing mark takes a place of its own."""
    if _NOT_ALLOWED.search(text):  # A stored name is in the banks' characters already.
        apart = unicodedata.normalize("NFD", _plain(text)).replace("\u3099", "ﾞ").replace("\u309a", "ﾟ")
        text = jaconv.z2h(apart)
    converted = " ".join(text.split())
    if refused := _NOT_ALLOWED.findall(converted):
        message = _("Banks take only kana, letters, digits and ( ) - . here, not: %(characters)s")
        raise ZenginError(message % {"characters": " ".join(dict.fromkeys(jaconv.h2z(each) for each in refused))})
    if len(converted) > width:
        message = _("In half-width kana this has %(length)s characters, and the bank takes %(width)s.")
        raise ZenginError(message % {"length": len(converted), "width": width})
    return converted


def name_key(name: str) -> str:
    """The same for every way of writing a name: width, legal form, small kana, long vowels and punctuation."""
    bare = _SPELT_OUT.sub("", _ABBREVIATED.sub("", "".join(_plain(name).split())))
    return _LONG_VOWEL.sub("", re.sub(r"[\W_]", "", bare).translate(_SAME_SOUND))


def split_code(name: str) -> tuple[str, str]:
    """Payers often type their customer number before or after their name. Gives that number, and the rest."""
    found = re.search(r"^\d{4,}|\d{4,}$", name)
    return (found[0], name[: found.start()] + name[found.end() :]) if found else ("", name)
