"""Turns files into catalogue rows and draft waveform parts. This runs in the workers."""

import errno
import itertools
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import pyarrow as pa

from stressdrop.catalogue.inputs import ZONE_NEEDED, FileReading
from stressdrop.catalogue.waveforms import PartWriter
from stressdrop.errors import FormatError
from stressdrop.formats import fnet, knet, soil, stations, text
from stressdrop.formats.archives import Member, walk
from stressdrop.formats.values import Report, Trace, Zone
from stressdrop.version import digest, digest_bytes


@dataclass(frozen=True, slots=True)
class Source:
    """A file on disk, or some members of one that were already unpacked."""

    path: str
    disk_path: bytes
    zone: Zone | None
    members: tuple[Member, ...] | None = None


@dataclass(frozen=True)
class Batch:
    readings: list[FileReading]
    draft: Path
    samples_ids: list[int]


class UnreadableError(FormatError):
    """The disk refused; the file may be fine, and is tried again."""


def members_of(source: Source) -> Iterator[Member]:
    try:
        status = os.stat(source.disk_path)  # noqa: PTH116 - the name may be bytes
        if stat.S_ISDIR(status.st_mode):
            raise PermissionError(errno.EACCES, "the folder cannot be listed")
        if not stat.S_ISREG(status.st_mode):
            yield Member(source.path, status.st_mtime, passed_over="not a regular file")
            return
        with open(source.disk_path, "rb") as stream:  # noqa: PTH123
            yield from walk(stream, source.path, status.st_mtime, status.st_size)
    except OSError as error:
        cause = f"it cannot be read ({error.strerror or error})"
        yield Member(source.path, 0.0, error=UnreadableError(cause, "check its permissions and its disk"))


def read_batch(store: Path, sources: list[Source]) -> Batch:
    writer = PartWriter(store)
    readings = [
        _read_member(source, member, writer)
        for source in sources
        for member in (members_of(source) if source.members is None else source.members)
    ]
    return Batch(readings, writer.draft, writer.close())


def _read_member(source: Source, member: Member, writer: PartWriter) -> FileReading:
    reading = FileReading(source.path, member.path, member.modified_s, "read", spoils_members=member.spoils_members)
    if member.passed_over:
        reading.status, reading.reason = "ignored", member.passed_over
        return reading
    try:
        if member.error:
            raise member.error
        reading.kind, read = _READERS[str(member.format_name)]
        read(reading, _Context(member, source.zone, writer))
    except FormatError as error:
        reading.status, reading.reason, reading.rows, reading.content_id = "rejected", str(error), {}, None
        reading.unreadable = isinstance(error, UnreadableError)
        if isinstance(error, fnet.UnknownZoneError):
            reading.assumed_zone = ZONE_NEEDED
    return reading


@dataclass(frozen=True, slots=True)
class _Context:
    member: Member
    zone: Zone | None
    writer: PartWriter

    @property
    def text(self) -> str:
        return text.decode(self.member.data)


def _set_rows(reading: FileReading, table: str, rows: list[dict[str, Any]]) -> None:
    """The content's digest is that of its meaning, so the same data saved differently are a duplicate."""
    reading.content_id = digest(table, [tuple(row.values()) for row in rows])
    reading.rows[table] = [row | {"content_id": reading.content_id} for row in rows]


@lru_cache(maxsize=256)
def _report_row(report: Report) -> dict[str, Any]:
    row = {name: getattr(report, name) for name in Report.__slots__ if name != "tensor"}
    for name in _REPORT_SCHEMA.names[len(row) : -1]:
        row[name] = getattr(report.tensor, name, None)
    return row | {"report_id": digest(*row.values())}


_REPORT_SCHEMA = pa.schema(
    [
        ("source", pa.string()),
        ("origin_s", pa.float64()),
        ("has_seconds", pa.bool_()),
        *[(name, pa.float64()) for name in ("latitude", "longitude", "depth_km", "mj", "m0_nm", "centroid_depth_km")],
        ("strike_dip_rake_deg", pa.list_(pa.float64())),
        ("m_north_east_down_nm", pa.list_(pa.float64())),
        ("variance_reduction_percent", pa.float64()),
        ("report_id", pa.int64()),
    ]
)


def _set_reports(reading: FileReading, reports: Iterable[Report]) -> None:
    remaining, pieces = iter(reports), [_REPORT_SCHEMA.empty_table()]
    while rows := [_report_row(report) for report in itertools.islice(remaining, 20_000)]:
        pieces.append(pa.Table.from_pylist(rows, _REPORT_SCHEMA))
    table = pa.concat_tables(pieces)
    report_ids = table["report_id"].unique().sort()
    reading.content_id = digest_bytes(report_ids.to_numpy().astype("<i8").tobytes())
    links = pa.table({"content_id": pa.repeat(reading.content_id, len(report_ids)), "report_id": report_ids})
    reading.rows = {"reports": table, "report_contents": links}


def _set_traces(reading: FileReading, traces: list[Trace], writer: PartWriter) -> None:
    report = _report_row(traces[0].report)
    rows = []
    for trace in traces:
        row = {name: getattr(trace, name) for name in Trace.__slots__ if name not in ("counts", "report")}
        row |= {
            "samples_id": writer.add(trace.counts),
            "sample_count": len(trace.counts),
            "report_id": report["report_id"],
        }
        rows.append(row | {"trace_id": digest(*row.values())})
    _set_rows(reading, "traces", rows)
    reading.rows["reports"] = [report]
    reading.rows["report_contents"] = [{"content_id": reading.content_id, "report_id": report["report_id"]}]


def _read_knet(reading: FileReading, context: _Context) -> None:
    _set_traces(reading, [knet.read_knet(context.member.data)], context.writer)


def _read_fnet(reading: FileReading, context: _Context) -> None:
    content = context.text
    if fnet.stated_zone(content) is None and context.zone:
        reading.assumed_zone, reading.reason = (
            context.zone,
            f"it states no time zone and was read as {context.zone}",
        )
    _set_reports(reading, fnet.read_fnet(content, context.zone))


def _read_station_list(reading: FileReading, context: _Context) -> None:
    _set_rows(reading, "station_listings", [asdict(row) for row in stations.read_station_list(context.text)])


def _read_soil_log(reading: FileReading, context: _Context) -> None:
    log = soil.read_soil_log(context.text, context.member.path)
    common = {"station": log.station, "note": log.note}
    _set_rows(
        reading,
        "soil_layers",
        [common | {"layer": n} | asdict(layer) for n, layer in enumerate(log.layers, 1)],
    )
    reading.reason = log.note


_READERS: dict[str, tuple[str, Callable[[FileReading, _Context], None]]] = {
    "knet": ("record", _read_knet),
    "fnet": ("moment_tensors", _read_fnet),
    "station_list": ("station_list", _read_station_list),
    "soil_log": ("soil_log", _read_soil_log),
}
