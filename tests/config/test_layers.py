"""The ways of reading upwards that import-linter cannot see."""

import ast
import re
import tomllib

import pytest
from django.apps import apps
from django.db.models import Manager
from django.template.backends.django import get_installed_libraries

from common.ui.panels import SLOTS
from config.environment import CODE_DIR

CONTRACTS = tomllib.loads((CODE_DIR / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
LAYERS = next(each["layers"] for each in CONTRACTS if each["name"] == "Imports go one way")
HEIGHT = {app: height for height, layer in enumerate(reversed(LAYERS)) for app in re.findall(r"\w+", layer)}
APPS = [config.label for config in apps.get_app_configs() if config.label in HEIGHT]
TEMPLATES = CODE_DIR / "templates"
MANAGER_METHODS = "|".join(name for name in dir(Manager) if not name.startswith("_"))


def is_out_of_reach(other, app):
    return other != app and HEIGHT.get(other, -1) >= HEIGHT[app]


def templates_of(app):
    """Those in no app's folder are `common`'s. Printed documents share a folder, so theirs cannot be told."""
    folders = {path: path.relative_to(TEMPLATES).parts[0] for path in TEMPLATES.rglob("*.html")}
    return [
        path
        for path, folder in folders.items()
        if folder != "documents" and (folder if folder in APPS else "common") == app
    ]


def upward_names(app):
    """Matches the tables and labels of the models that the app may not read, and the relations that lead to them."""
    patterns = []
    for model in apps.get_models():
        meta = model._meta
        if is_out_of_reach(meta.app_label, app):
            patterns += [meta.db_table, re.escape(meta.label), f"(?<=[\"']){re.escape(meta.label_lower)}(?=[\"'])"]
            continue
        variable = re.findall("[A-Z][a-z]*", model.__name__)[-1].lower()
        for relation in meta.related_objects:
            if is_out_of_reach(relation.related_model._meta.app_label, app):
                accessor, lookup = relation.accessor_name, relation.name
                patterns += [
                    rf"\w*{variable}\.{accessor}",
                    rf"(?<=\.){accessor}\.({MANAGER_METHODS})",
                    rf"(\w+__)?{lookup}__\w+|\w+__{lookup}",
                    rf"(filter|exclude|Q)\({lookup}(?==)",
                    rf"(_related|Count)\(\"{lookup}",
                ]
    return re.compile(rf"\b({'|'.join(patterns) or '(?!)'})\b")


@pytest.mark.parametrize("app", APPS)
def test_no_template_loads_a_higher_apps_tags(app):
    owners = {name: module.partition(".")[0] for name, module in get_installed_libraries().items()}
    for path in templates_of(app):
        loaded = " ".join(re.findall(r"{% load (.*?) %}", path.read_text())).split()
        assert not [name for name in loaded if is_out_of_reach(owners.get(name), app)], path


@pytest.mark.parametrize("app", APPS)
def test_no_app_names_a_higher_apps_table_model_or_relation(app):
    pattern = upward_names(app)
    modules = [path for path in (CODE_DIR / app).rglob("*.py") if "migrations" not in path.parts]
    # No name spans a space, so each distinct word is searched once.
    words = {word: path for path in modules + templates_of(app) for word in path.read_text().split()}
    found = [f"{path.relative_to(CODE_DIR)}: {word}" for word, path in words.items() if pattern.search(word)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "line",
    [
        "contract.periods",
        "each.invoices.exists()",
        "sites.filter(meters__search_text=key)",
        "contracts.filter(termination=None)",
        "SELECT 1 FROM payments_entry",
        'apps.get_model("billing.Invoice")',
    ],
)
def test_each_way_of_reading_upwards_is_noticed(line):
    assert upward_names("contracts").search(line)
    assert not upward_names("operations").search(line)


def test_every_slot_has_panels_and_offers_what_they_need():
    tags = [
        tag for path in TEMPLATES.rglob("*.html") for tag in re.findall(r'{% panels "(.*?)"(.*?)%}', path.read_text())
    ]
    # Home's view fills this one, since it sorts the cards by role.
    tags.append(("home to-dos", " user=user today=today "))
    assert {slot for slot, _offered in tags} == set(SLOTS)
    for slot, offered in tags:
        assert {name for panel in SLOTS[slot] for name in panel.needs} <= set(re.findall(r"(\w+)=", offered)), slot


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_domain_module_imports_the_database_urls_or_requests():
    paths = [*CODE_DIR.glob("*/domain.py"), *CODE_DIR.glob("*/domain/**/*.py")]
    assert paths
    for path in paths:
        assert not [name for name in imported_by(path) if re.match(r"django\.(db|urls|http)\b", name)], path
