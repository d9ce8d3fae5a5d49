"""Keeps programs that were written against an earlier release working. Every package imports this first."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from old_names.table import EMPTIED, MODULES, NAMES

_BECAME_PACKAGES = {old: new for old, new in MODULES.items() if new.startswith(f"{old}.")}
_ALIASES = {old: new for old, new in MODULES.items() if old not in _BECAME_PACKAGES}
_LOST_NAMES = {name.rpartition(".")[0] for name in NAMES} | set(_BECAME_PACKAGES)


def _old_name(module: str, name: str) -> Any:
    if new := NAMES.get(f"{module}.{name}"):
        home, _dot, new_name = new.rpartition(".")
        return getattr(import_module(home), new_name)
    # `from package import submodule` asks for the attribute first, and must not be sent elsewhere.
    if module in _BECAME_PACKAGES and not name.startswith("__"):
        is_submodule = PathFinder.find_spec(f"{module}.{name}", sys.modules[module].__path__)
        if not is_submodule:
            return getattr(import_module(_BECAME_PACKAGES[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = lambda name: _old_name(module.__name__, name)


class _Alias(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        # The import system hands out whatever stands under the name once this returns.
        sys.modules[module.__name__] = import_module(_ALIASES[module.__name__])


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in _ALIASES:
            return ModuleSpec(name, _Alias(name, ""))
        if name in EMPTIED:
            return ModuleSpec(name, None, is_package=True)
        spec = PathFinder.find_spec(name, path) if name in _LOST_NAMES else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
