"""Reading tariff files, and the ones that ship with the product."""

import tomllib
from decimal import Decimal
from functools import lru_cache
from importlib import resources

from pydantic import ValidationError

from tariffs.errors import InvalidTariff
from tariffs.schema import Tariff
from tariffs.schema.values import STORED
from tariffs.text import Text
from tariffs.validation import describe


@lru_cache(maxsize=256)
def parse_tariff(toml_text: str) -> Tariff:
    """A file that is being entered, with every check."""
    return _read(toml_text, context=None)


@lru_cache(maxsize=256)
def read_stored(toml_text: str) -> Tariff:
    """A file that was entered earlier, with only the checks that a calculation needs."""
    return _read(toml_text, context=STORED)


def _read(toml_text: str, *, context: str | None) -> Tariff:
    try:
        settings = tomllib.loads(toml_text.removeprefix("\ufeff"), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InvalidTariff(Text(f"TOMLとして読めません（{error}）。", f"not valid TOML: {error}")) from error
    try:
        return Tariff.model_validate(settings, context=context)
    except ValidationError as error:
        field, text = describe(error)
        raise InvalidTariff(text, field) from error


def shipped_sources() -> dict[str, str]:
    """The real tariffs' files, by tariff id."""
    return dict(_sources("data"))


def example_sources() -> dict[str, str]:
    """Made-up tariff files for the demo and for tests, by tariff id."""
    return dict(_sources("data/examples"))


def pattern_sources() -> dict[str, str]:
    """Where a tariff made in the browser starts, by the pattern's id. Their prices are made up."""
    return dict(_sources("data/patterns"))


@lru_cache
def _sources(folder: str) -> dict[str, str]:
    files = sorted(resources.files("tariffs").joinpath(folder).iterdir(), key=lambda file: file.name)
    texts = [file.read_text(encoding="utf-8") for file in files if file.name.endswith(".toml")]
    return {parse_tariff(text).id: text for text in texts}
