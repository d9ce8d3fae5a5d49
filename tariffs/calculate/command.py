"""Reading the lines, answering each, and the exit status."""

import argparse
import json
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from tariffs.calculate.cases import load_tariff
from tariffs.calculate.kinds import KINDS
from tariffs.errors import TariffError, invalid
from tariffs.validation import describe

_BOM = b"\xef\xbb\xbf"
_PRICE = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def main(argv: Sequence[str] | None = None) -> int:
    """`argv` is what follows the word `calculate`."""
    parser = argparse.ArgumentParser(prog="yakkan calculate", description="Calculate cases, one JSON object a line.")
    parser.add_argument("file", metavar="FILE", help="the cases, or - for standard input")
    name = parser.parse_args(argv).file
    try:
        if name == "-":
            return _answer_all(sys.stdin.buffer)
        with open(name, "rb") as lines:
            return _answer_all(lines)
    except BrokenPipeError:
        return 1
    except OSError as error:
        print(f"yakkan calculate: {name}: {error.strerror}", file=sys.stderr)
        return 1


def _answer_all(lines: Iterable[bytes]) -> int:
    passed = [
        _answer(number, line) for number, raw in enumerate(lines, start=1) if (line := raw.removeprefix(_BOM).strip())
    ]
    return 0 if all(passed) else 1


def _answer(number: int, line: bytes) -> bool:
    case_id = None
    try:
        data = _decode(number, line)
        case_id = data["id"] if type(data.get("id")) in (str, int) else None
        kind = data.get("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            raise invalid("kind", f"{', '.join(KINDS)} から選んでください。", f"must be one of {', '.join(KINDS)}")
        case = KINDS[kind].model_validate(data)
        result = case.result(load_tariff(case.tariff))
    except (ValidationError, TariffError) as error:
        message = describe(error)[1].en if isinstance(error, ValidationError) else str(error)
        print(json.dumps({"id": case_id, "error": message}))
        return False
    print(json.dumps({"id": case_id, "result": result}))
    differences = {key: value for key, value in (case.expect or {}).items() if not _same(result.get(key), value)}
    for key, value in differences.items():
        print(f"{case_id}: {key}: expected {json.dumps(value)}, got {json.dumps(result.get(key))}", file=sys.stderr)
    return not differences


def _same(found: object, expected: object) -> bool:
    """A price is the same with or without trailing zeros."""
    if isinstance(found, str) and isinstance(expected, str) and _PRICE.fullmatch(found) and _PRICE.fullmatch(expected):
        return Decimal(found) == Decimal(expected)
    return found == expected


def _decode(number: int, line: bytes) -> dict[str, Any]:
    try:
        data = json.loads(line.decode("utf-8"), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise invalid(f"line {number}", "UTF-8のJSONとして読めません。", f"not valid UTF-8 JSON: {error}") from error
    if not isinstance(data, dict):
        raise invalid(f"line {number}", "JSONオブジェクトではありません。", "must be a JSON object")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise ValueError(f"the key {key!r} is given twice")
        data[key] = value
    return data
