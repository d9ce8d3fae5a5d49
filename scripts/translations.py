"""Keeps locale/APP/ja/LC_MESSAGES/django.po in step with the code and templates. Run it as scripts/messages."""

import argparse
import io
import re
import sys
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from babel.messages.catalog import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.pofile import read_po, write_po
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
KEYWORDS = DEFAULT_KEYWORDS | {
    **{f"{name}_lazy": DEFAULT_KEYWORDS[name] for name in ("gettext", "ngettext", "pgettext", "npgettext")},
    "gettext_noop": None,
}
HEADER = 'msgid ""\nmsgstr ""\n"Language: ja\\n"\n"Plural-Forms: nplurals=1; plural=0;\\n"\n'
HEADER += '"Content-Type: text/plain; charset=utf-8\\n"\n\n'
_PLACEHOLDER = re.compile(r"%%|%(?:\(\w+\))?[-#0+]*\d*(?:\.\d+)?[sdrf]|\{[\w.]*(?:![rs])?(?::[^{}]*)?\}")


class Key(NamedTuple):
    context: str
    english: str

    def __str__(self) -> str:
        """As it is printed, and written in a file for --fill."""
        text = f"{self.context}|{self.english}" if self.context else self.english
        return text.replace("\n", "\\n").replace("\t", "\\t")


# Each message with its plural, or with "".
Messages = dict[Key, str]


def apps(root: Path) -> list[str]:
    """Lowest layer first."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    return [name for name in packages if name not in ("old_names", "tariffs", "config") and (root / name).is_dir()]


def catalog_path(root: Path, app: str) -> Path:
    return root / "locale" / app / "ja" / "LC_MESSAGES" / "django.po"


def source_files(root: Path, app: str) -> Iterator[Path]:
    for package in (app, "config") if app == "common" else (app,):
        yield from (path for path in (root / package).rglob("*.py") if "migrations" not in path.relative_to(root).parts)
    known = apps(root)
    for path in (root / "templates").rglob("*"):
        folder = path.relative_to(root / "templates").parts[0]
        if path.is_file() and folder != "documents" and app == (folder if folder in known else "common"):
            yield path


def messages_in(path: Path) -> Iterator[tuple[Key, str]]:
    code = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        # What templatize leaves between the calls is filler, which Python's tokenizer could trip over if indented.
        code = "\n".join(line.strip() for line in templatize(code, origin=str(path)).split("\n"))
    for _line, message, _comments, context in extract("python", io.BytesIO(code.encode()), keywords=KEYWORDS):
        english, plural = (message, "") if isinstance(message, str) else message[:2]
        yield Key(context or "", english), plural


def messages_by_app(root: Path) -> dict[str, Messages]:
    """Each message under the lowest app that uses it."""
    owners: dict[Key, str] = {}
    found: dict[str, Messages] = {app: {} for app in apps(root)}
    for app in found:
        for path in source_files(root, app):
            for key, plural in messages_in(path):
                messages = found[owners.setdefault(key, app)]
                messages[key] = plural or messages.get(key, "")
    return found


def read_translations(path: Path) -> dict[Key, str]:
    """The finished translations of a catalog: neither empty nor fuzzy."""
    if not path.exists():
        return {}
    with path.open("rb") as file:
        catalog = read_po(file, abort_invalid=True)
    translations = {}
    for message in catalog:
        english = message.id if isinstance(message.id, str) else message.id[0]
        japanese = message.string if isinstance(message.string, str) else (message.string or [""])[0]
        if english and japanese and not message.fuzzy:
            translations[Key(message.context or "", english)] = japanese
    return translations


def write_catalog(path: Path, messages: Messages, translations: dict[Key, str]) -> None:
    catalog = Catalog(locale="ja")
    for key, plural in sorted(messages.items()):
        japanese = translations.get(key, "")
        english = (key.english, plural) if plural else key.english
        message = catalog.add(english, (japanese,) if plural else japanese, context=key.context or None)
        message.flags.clear()
    text = io.BytesIO()
    write_po(text, catalog, width=0, no_location=True, omit_header=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".new")
    draft.write_bytes((HEADER.encode() + text.getvalue()).rstrip() + b"\n")
    draft.replace(path)


def placeholders_match(english: str, japanese: str) -> bool:
    def placeholders(text: str) -> tuple[set[str], list[str]]:
        found = _PLACEHOLDER.findall(text)
        named = {each for each in found if re.match(r"%\(|\{\w", each)}
        return named, [each for each in found if each not in named and each != "%%"]

    is_formatted = any(each.startswith("%") for each in _PLACEHOLDER.findall(english))
    has_stray_percent = is_formatted and "%" in _PLACEHOLDER.sub("", japanese)
    return placeholders(english) == placeholders(japanese) and not has_stray_percent


def problems(root: Path) -> list[str]:
    """Every message that a Japanese page would show in English, or fail to format."""
    found = []
    for app, messages in messages_by_app(root).items():
        translations = read_translations(catalog_path(root, app))
        for key, plural in sorted(messages.items()):
            if key not in translations:
                found.append(f"{app}: not translated: {key}")
            elif not placeholders_match(plural or key.english, translations[key]):
                found.append(f"{app}: placeholders differ: {key}")
    return found


def read_fill_file(path: Path, messages: Messages) -> dict[Key, str]:
    keys = {str(key): key for key in messages}
    filled = {}
    for number, line in enumerate(path.read_text(encoding="utf-8-sig").splitlines(), start=1):
        if not line.strip():
            continue
        english, _, japanese = line.partition("\t")
        if not japanese.strip():
            raise ValueError(f"line {number} is not english<TAB>japanese")
        if english not in keys:
            print(f"{path}: line {number} skipped, not a message of this app: {english}", file=sys.stderr)
            continue
        key = keys[english]
        filled[key] = japanese.replace("\\n", "\n").replace("\\t", "\t")
        if not placeholders_match(messages[key] or key.english, filled[key]):
            raise ValueError(f"line {number} has other placeholders in Japanese than in English")
    return filled


def main(argv: Sequence[str] | None = None, root: Path = ROOT) -> int:
    parser = argparse.ArgumentParser(
        prog="scripts/messages", description="Update the Japanese catalogs, and print the messages still to translate."
    )
    parser.add_argument("apps", nargs="*", metavar="APP", help="default: every app")
    parser.add_argument("--fill", type=Path, metavar="FILE", help="take translations from english<TAB>japanese lines")
    options = parser.parse_args(argv)
    if unknown := set(options.apps) - set(apps(root)):
        parser.error(f"no such app: {', '.join(sorted(unknown))}")

    by_app = messages_by_app(root)
    chosen = options.apps or list(by_app)
    existing = {app: read_translations(catalog_path(root, app)) for app in by_app}
    anywhere = {key: text for translations in existing.values() for key, text in translations.items()}
    filled = {}
    if options.fill:
        try:
            filled = read_fill_file(options.fill, {key: text for app in chosen for key, text in by_app[app].items()})
        except (OSError, ValueError) as error:
            parser.error(f"{options.fill}: {error}")

    for app in chosen:
        translations = anywhere | existing[app] | filled
        # A message that has moved to another app stays here until that app's catalog has its translation.
        in_transit = {
            key: plural
            for other in by_app.keys() - set(chosen)
            for key, plural in by_app[other].items()
            if key in existing[app] and key not in existing[other]
        }
        if by_app[app] or catalog_path(root, app).exists():
            write_catalog(catalog_path(root, app), by_app[app] | in_transit, translations)
        untranslated = sorted(by_app[app].keys() - translations.keys())
        print(f"{app}: {len(untranslated)} of {len(by_app[app])} to translate", file=sys.stderr)
        for key in untranslated:
            print(key, flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
