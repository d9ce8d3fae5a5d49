"""Words in both of the product's languages."""

from typing import NamedTuple


class Text(NamedTuple):
    ja: str
    en: str

    def pick(self, language_code: str | None) -> str:
        """English for an English language code, Japanese for anything else."""
        return self.en if (language_code or "").lower().startswith("en") else self.ja
