"""Describes what a release offers to programs. To write a release's snapshot, run this in a checkout of it:

YAKKAN_HOME=$(mktemp -d) PYTHONPATH=. python PATH/interface.py > PATH/RELEASE/interface.json
"""

import argparse
import ast
import contextlib
import importlib
import inspect
import json
import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from unittest import mock

from config import cli
from config.environment import CODE_DIR

# Every public name of these modules is promised. Of the others, only the module and what the docs name.
PROMISED = re.compile(
    r"(tariffs|\w+\.(models|services|selectors)|common\.(audit|editing|errors|listing|roles|scheduling)"
    r"|config\.settings)(\..+)?"
)
SAMPLE_ARGUMENTS = {"IntConverter": 7, "SlugConverter": "a-slug", "StringConverter": "2026-12"}
WATCH_THE_ENVIRONMENT = """
import os
asked, look_up = set(), type(os.environ).__getitem__
type(os.environ).__getitem__ = lambda self, name: asked.add(name) or look_up(self, name)
import config.settings
print(*asked)
"""


@cache
def packages():
    return sorted(path.parent.name for path in CODE_DIR.glob("*/__init__.py"))


def modules():
    paths = [path.relative_to(CODE_DIR) for package in packages() for path in (CODE_DIR / package).rglob("*.py")]
    paths = [path for path in paths if path.name != "__main__.py"]  # Importing it would run it.
    return sorted(".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in paths)


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").partition(".")[0] in packages()


def parameters_of(thing):
    """Such as "month, group=, *, actor", where = marks an optional one. None for anything but our own callables."""
    if not (is_ours(thing) and (inspect.isroutine(thing) or inspect.isclass(thing))):
        return None
    try:
        signature = inspect.signature(thing)
    except ValueError:  # An exception with no __init__ of its own.
        return None
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare))[1:-1].replace("=Ellipsis", "=")


def names_in(module):
    """What the module defines, and what a package hands on."""
    names = set(getattr(module, "__all__", ()))
    for node in ast.parse(Path(module.__file__).read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names |= {each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)}
    return sorted(name for name in names if not name.startswith("_"))


def attributes_of(cls):
    """Fields that only instances have are found by their annotations."""
    names = set(getattr(cls, "__members__", ()))
    for base in filter(is_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
    return sorted(name for name in names if not name.startswith("_") and name != "Meta")


def describe(name, thing, home):
    yield name, parameters_of(thing)
    if inspect.isclass(thing) and thing.__module__ == home and thing.__qualname__ == name:
        for attribute in attributes_of(thing):
            yield from describe(f"{name}.{attribute}", getattr(thing, attribute, None), home)


def names():
    docs = "\n".join(path.read_text() for path in [*CODE_DIR.glob("README*.md"), *CODE_DIR.glob("docs/**/*.md")])
    in_code_font = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", docs, re.DOTALL))))
    found = {}
    for path in modules():
        module, found[path] = importlib.import_module(path), {}
        for name in names_in(module):
            thing = getattr(module, name)
            # A plain word such as `total` counts only if its module is named with it.
            is_documented = name in in_code_font and (
                not (name.isalpha() and name.islower()) or f"{path.rpartition('.')[2]}.{name}" in docs
            )
            if PROMISED.fullmatch(path) or (is_documented and ".migrations." not in path):
                found[path].update(describe(name, thing, path))
    return found


def routes():
    from django.urls import get_resolver, reverse

    found, known = {}, get_resolver().reverse_dict
    for name in sorted(key for key in known if isinstance(key, str)):
        converters = known[name][3]
        arguments = {key: SAMPLE_ARGUMENTS[type(converter).__name__] for key, converter in converters.items()}
        found[name] = [reverse(name, kwargs=arguments), arguments]
    return found


def arguments_of(command):
    """Each flag, and each positional argument by its place, with whether it is required and takes a value."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help:
        with contextlib.suppress(SystemExit):
            cli.main([command, "--help"])
        assert print_help.called, f"There is no command {command}."
    actions = print_help.call_args.args[0]._actions
    positional = [action for action in actions if not action.option_strings]
    named = {flag: action for action in actions for flag in action.option_strings}
    named |= {f"argument {place}": action for place, action in enumerate(positional, start=1)}
    return {
        name: ("required" if action.required else "optional") + (" switch" if action.nargs == 0 else " value")
        for name, action in named.items()
    }


def variables():
    """The environment variables that loading the settings really reads."""
    command = [sys.executable, "-c", WATCH_THE_ENVIRONMENT]
    asked = subprocess.run(command, cwd=CODE_DIR, capture_output=True, text=True, check=True).stdout.split()
    return sorted(name for name in asked if re.fullmatch(r"YAKKAN_\w+|(DATABASE|REDIS|EMAIL)_URL|SECRET_KEY", name))


def snapshot():
    from common.importing import IMPORTERS
    from common.scheduling import JOBS
    from django.core.management import get_commands

    from config.celery import app

    commands = ["serve", "demo", "calculate", "bench"]
    commands += sorted(name for name, owner in get_commands().items() if owner in packages())
    return {
        "modules": names(),
        "routes": routes(),
        "jobs": list(JOBS),
        "imports": sorted(IMPORTERS),
        "tasks": sorted(name for name in app.tasks if not name.startswith("celery.")),
        "commands": {command: arguments_of(command) for command in commands},
        "variables": variables(),
    }


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()
    print(json.dumps(snapshot(), indent=1))
