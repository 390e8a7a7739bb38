"""Builds a wheel whose only top-level name is `offerfloor`, by moving the four source folders inside that package."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDERS = ("events", "tariff", "projections", "service")
IMPORT = re.compile(rf"^(\s*from )(?=(?:{'|'.join(FOLDERS)})(?:\.\w+)* import )", re.MULTILINE)


class PrefixImports(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._staging = TemporaryDirectory()
        if version == "editable":
            return
        package, caches = Path(self._staging.name, "offerfloor"), shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(self.root, "offerfloor"), package, ignore=caches)
        for folder in FOLDERS:
            shutil.copytree(Path(self.root, folder), package / folder, ignore=caches)
        for file in (*package.rglob("*.py"), *package.rglob("*.pyi")):
            file.write_text(IMPORT.sub(r"\1offerfloor.", file.read_text(encoding="utf-8")), encoding="utf-8")
        build_data["force_include"][str(package)] = "offerfloor"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._staging.cleanup()
