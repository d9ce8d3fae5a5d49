"""Excel's number formats, as far as they make an identifier of a number: 345 shown as 000345 or A-0345."""

import operator
import re

from common.tables.cells.spelling import EXCEL_DIGITS, FormattedNumber

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_PLACES = ("0", "#", "?", "@", "general")
_OF_QUANTITIES_AND_DATES = frozenset(",.%eymdhs")


def _literal(token: str) -> str:
    """Colours, conditions and spacing print nothing."""
    if token[0] in "[_*":
        return ""
    return token[1:-1] if token[0] == '"' else token[-1]


def _filled_in(tokens: list[str], number: int) -> str:
    """Digits fill the places from the right, and the first place takes all that are left."""
    places = [position for position, token in enumerate(tokens) if token.lower() in _PLACES]
    parts, digits = [_literal(token) for token in tokens], str(number)
    for position in reversed(places):
        taken = digits if position == places[0] else digits[-1:]
        parts[position] = taken or ("0" if tokens[position] == "0" else "")
        digits = digits[:-1]
    return "".join(parts).strip()


def _is_for_identifiers(tokens: list[str]) -> bool:
    lowered = {token.lower() for token in tokens}
    return bool(lowered.intersection(_PLACES)) and not lowered & _OF_QUANTITIES_AND_DATES


def _condition(tokens: list[str]) -> re.Match[str] | None:
    return next(filter(None, map(_CONDITION.fullmatch, tokens)), None)


class NumberFormat:
    def __init__(self, code: str) -> None:
        sections: list[list[str]] = [[]]
        for token in _TOKEN.findall(code):
            if token == ";":
                sections.append([])
            else:
                sections[-1].append(token)
        self._sections = [(_condition(tokens), tokens if _is_for_identifiers(tokens) else []) for tokens in sections]

    def _shown(self, number: int) -> str:
        for condition, tokens in self._sections:
            if condition is None or _COMPARISONS[condition[1]](number, float(condition[2])):
                return _filled_in(tokens, number) or str(number)
        return str(number)

    @property
    def alters_digits(self) -> bool:
        return any(self._shown(10**power) != str(10**power) for power in range(EXCEL_DIGITS))

    def applied_to(self, value: object) -> object:
        if isinstance(value, float) and value.is_integer() and 0 <= value < 10**EXCEL_DIGITS:
            number = FormattedNumber(value)
            number.shown = self._shown(int(value))
            return number
        return value
