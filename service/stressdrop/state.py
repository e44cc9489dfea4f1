"""Notes on how the service is doing. They are small files, so that reading them never waits for a writer."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from stressdrop import durable
from stressdrop.home import Home


@dataclass(frozen=True)
class Success:
    """A run that reached the snapshot, or found that nothing had changed."""

    started_s: float
    duration_s: float


def read_note(home: Home, name: str) -> dict[str, Any]:
    try:
        return dict(json.loads((home.state / f"{name}.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def write_note(home: Home, name: str, note: dict[str, Any]) -> None:
    durable.write_text(home.state / f"{name}.json", json.dumps(note, indent=1))


def read_successes(home: Home) -> dict[str, Success]:
    return {job: Success(**values) for job, values in read_note(home, "successes").items()}


def record_successes(home: Home, successes: dict[str, Success]) -> None:
    """The caller must be the home's only writer."""
    if successes:
        write_note(home, "successes", {job: asdict(last) for job, last in (read_successes(home) | successes).items()})
