"""Why a calculation was refused, in words that a clerk can act on."""

from tariffs.text import Text


class TariffError(Exception):
    code = "tariff_error"

    def __init__(self, text: Text, field: str = "") -> None:
        super().__init__(text, field)
        self.text = text
        self.field = field

    def __str__(self) -> str:
        return self.text.en


class MissingPrice(TariffError):
    code = "missing_price"


class MissingVersion(TariffError):
    code = "missing_version"


class InvalidInput(TariffError, ValueError):
    code = "invalid_input"


class InvalidTariff(TariffError):
    code = "invalid_tariff"


def invalid(field: str, ja: str, en: str) -> InvalidInput:
    return InvalidInput(Text(f"{field}: {ja}", f"{field}: {en}"), field)
