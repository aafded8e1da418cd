"""Fingerprints of this package's code. Whatever is kept on disk is kept under that of the code that made it.

What a module depends on is read from its text, so nothing is imported. Patterns do that, since Python's own parser
would take longer than a build with nothing to do does.
"""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

_NAME = "presspulse"
_NOT_CODE = ("__pycache__", "_bundled")
_SOURCE_FILE = re.compile(r"\w[\w.-]*")  # as an editor's backups and swap files are not named
_FROM_IMPORT = re.compile(rf"from (\.[\w.]*|{_NAME}[\w.]*) import (\((?:[^)#]+|#.*)*+\)|.*)")
_PLAIN_IMPORT = re.compile(rf"import ({_NAME}\.[\w.]+)")
_QUOTED_NAME = re.compile(r'"([\w.]+)"')


class SourceCode:
    """The package as it is on disk. Each file is read once, when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._content = cache(lambda file: (folder / file).read_bytes())
        self._imports = cache(lambda module: set(self._named_in(module)))

    def fingerprint(self, *modules: str) -> str:
        """Of these modules and of all that they import, however indirectly and however late."""
        needed = self.needed_by(*modules)
        # Python also runs the packages around a module, but the module uses nothing that they import.
        packages = {module.rsplit(".", up)[0] for module in needed for up in range(1, module.count(".") + 1)}
        return self._digest(self._modules[module] for module in (needed | packages) & self._modules.keys())

    def whole_fingerprint(self) -> str:
        return self._digest(self._files)

    def needed_by(self, *modules: str) -> set[str]:
        needed, waiting = set(modules), list(modules)
        while waiting:
            found = self._imports(waiting.pop()) - needed
            needed |= found
            waiting += found
        return needed

    @cached_property
    def _files(self) -> list[str]:
        files: list[str] = []
        for place, folders, names in os.walk(self._folder):
            folders[:] = [name for name in folders if name not in _NOT_CODE]
            parts = Path(place).relative_to(self._folder).parts
            files += ["/".join([*parts, name]) for name in names if _SOURCE_FILE.fullmatch(name)]
        return files

    @cached_property
    def _modules(self) -> dict[str, str]:
        """The file of each."""
        return {
            f"{_NAME}/{file}".removesuffix(".py").removesuffix("/__init__").replace("/", "."): file
            for file in self._files
            if file.endswith(".py")
        }

    def _named_in(self, module: str) -> Iterator[str]:
        file = self._modules[module]
        text, package = self._content(file).decode("utf-8"), [_NAME, *file.split("/")[:-1]]
        candidates = _PLAIN_IMPORT.findall(text)
        for source, names in _FROM_IMPORT.findall(text):
            if dots := len(source) - len(source.lstrip(".")):
                source = ".".join([*package[: len(package) + 1 - dots], source[dots:]]).rstrip(".")
            for name in re.findall(r"(\w+|\*)(?: as \w+)?", re.sub(r"#.*", "", names)):
                candidates.append(f"{source}.{name}" if f"{source}.{name}" in self._modules else source)
        if "Registry(" in text:  # which imports modules of its package by their names
            candidates += [".".join([*package, name]) for name in _QUOTED_NAME.findall(text)]
        return (name for name in candidates if name in self._modules)

    def _digest(self, files: Iterable[str]) -> str:
        hashed = hashlib.sha256()
        for file in sorted(files):
            hashed.update(file.encode() + hashlib.sha256(self._content(file)).digest())
        return hashed.hexdigest()


SOURCE_CODE = SourceCode(PACKAGE)
