"""The report's files. Each is named by what it was made from, so one that exists need not be made again."""

from collections.abc import Callable
from pathlib import Path

from stressdrop.version import digest, source_digest


class Assets:
    def __init__(self, report: Path) -> None:
        self.folder = report / "assets"
        self.folder.mkdir(parents=True, exist_ok=True)
        self._present = {path.name for path in self.folder.iterdir()}
        self._used: set[str] = set()

    def _name(self, ending: str, inputs: object) -> str:
        return f"{digest(source_digest('report/*.py'), inputs):016x}{ending}"

    def has(self, ending: str, inputs: object) -> bool:
        return self._name(ending, inputs) in self._present

    def link(self, ending: str, inputs: object, make: Callable[[], bytes]) -> str:
        """Return the file's address from the page, making it if need be."""
        name = self._name(ending, inputs)
        if name not in self._present:
            draft = self.folder / "draft"
            draft.write_bytes(make())
            draft.replace(self.folder / name)
            self._present.add(name)
        self._used.add(name)
        return f"assets/{name}"

    def remove_unused(self) -> None:
        for name in self._present - self._used:
            (self.folder / name).unlink(missing_ok=True)
