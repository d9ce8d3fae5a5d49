"""Puts the compiled translations, the templates, the static files and the staff's manual into the wheel."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileCatalogs(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        sys.path.insert(0, self.root)
        from config import catalogs

        root = Path(self.root)
        for number, source in enumerate(catalogs.sources(root / "locale")):
            compiled = Path(self.scratch.name) / f"{number}.mo"
            catalogs.compile_catalog(source, compiled)
            build_data["force_include"][str(compiled)] = f"config/assets/{source.relative_to(root).with_suffix('.mo')}"
        for folder in ("templates", "static", "docs/staff", "docs/images"):
            build_data["force_include"][str(root / folder)] = f"config/assets/{folder}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
