"""Tells a file's kind from its content, whatever its name."""

from dataclasses import dataclass

from stressdrop.formats import fnet, knet, limits, soil, stations, text

HEAD_BYTES = 1 << 16
_NOT_FOR_US = (
    (b"%!PS", "a plot"),
    (b"%PDF", "a PDF document"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"GIF8", "a picture"),
    (b"\x00\x05\x16\x07", "macOS folder metadata"),
)
_TEXT_KINDS = (
    ("knet", knet.looks_like_knet),
    ("fnet", fnet.looks_like_fnet),
    ("soil_log", soil.looks_like_soil_log),
    ("station_list", stations.looks_like_station_list),
)


@dataclass(frozen=True)
class Unwanted:
    reason: str


def recognise(head: bytes) -> str | Unwanted:
    """The name of the format that a file's first `HEAD_BYTES` belong to."""
    if head.startswith(b"Origin Time       "):
        return "knet"
    for magic, what in _NOT_FOR_US:
        if head.startswith(magic):
            return Unwanted(f"{what}, not data")
    # Whole lines only, so that a character cut in two does not hide the encoding.
    head = head[:HEAD_BYTES]
    content = text.decode(head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] if len(head) == HEAD_BYTES else head)
    return next(
        (name for name, looks_right in _TEXT_KINDS if looks_right(content)),
        Unwanted("not a format that stressdrop reads; docs/inputs.md lists those"),
    )


def size_limit(format_name: str) -> tuple[int, str]:
    if format_name in ("knet", "soil_log"):
        return limits.RECORD_BYTES, "a record file"
    return limits.CATALOGUE_BYTES, "a catalogue"
