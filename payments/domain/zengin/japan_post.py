"""A Japan Post Bank account, from the 記号 and 番号 in its passbook to the branch and account of a debit file."""

import re
import unicodedata

from django.utils.translation import gettext as _

from common.errors import Refusal

BANK_CODE = "9900"


def branch_of(symbol: str) -> str:
    """The middle three digits. The passbook's 店番 differs, and is only for transfers."""
    if not (found := re.fullmatch("1([0-9]{3})0", unicodedata.normalize("NFKC", symbol))):
        raise Refusal(_("The 記号 of an ordinary account has five digits, begins with 1 and ends with 0."))
    return found[1]


def account_of(number: str) -> str:
    if not (found := re.fullmatch("([0-9]{1,7})1", unicodedata.normalize("NFKC", number))):
        raise Refusal(_("The 番号 has up to eight digits, and ends with 1."))
    return found[1].zfill(7)


def may_be_for_transfers(bank_code: str, branch_code: str) -> bool:
    """Every 店番 of an ordinary account ends with 8."""
    return bank_code == BANK_CODE and branch_code.endswith("8")
