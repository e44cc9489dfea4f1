"""File operations that survive a crash or a power cut whole or not at all."""

import os
from pathlib import Path


def flush(path: Path) -> None:
    """Force a file or folder onto the disk."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace(finished: Path, target: Path) -> None:
    flush(finished)
    finished.replace(target)
    flush(target.parent)


def write_text(target: Path, content: str) -> None:
    draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
    try:
        draft.write_text(content, encoding="utf-8")
        replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
