"""Writes the report: a page for each job, and the files that the pages load."""

import re
from pathlib import Path
from typing import Any

import filelock
import jinja2

from stressdrop import durable
from stressdrop.catalogue.snapshot import open_snapshot
from stressdrop.home import Home
from stressdrop.queries.lookups import simulation_warnings
from stressdrop.report import event_data
from stressdrop.report.assets import Assets
from stressdrop.report.overview import describe_run
from stressdrop.version import digest

_STATIC = Path(__file__).parent / "static"


def _number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e6 else f"{value:.{digits}g}"


def _page_name(job: str, is_first: bool) -> str:
    if is_first:
        return "index.html"
    return f"job-{job if re.fullmatch(r'[a-z0-9_-]+', job) else digest(job)}.html"


def write_report(home: Home, all_sections: bool = False) -> Path:
    """Return the path of the first page. It needs no turn as the writer, so it works during a run."""
    home.require_snapshot()
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_STATIC), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["number"] = _number
    home.state.mkdir(exist_ok=True)
    with filelock.FileLock(home.state / "report.lock"), open_snapshot(home) as snapshot:
        assets = Assets(home.report)
        jobs = snapshot.table(
            """SELECT job FROM runs GROUP BY job ORDER BY bool_or(status = 'succeeded') DESC, job = 'nightly' DESC,
                bool_or((settings ->> 'method') = 'spectra') DESC, job"""
        )["job"].to_pylist()
        pages = {job: _page_name(job, job == jobs[0]) for job in jobs} or {"": "index.html"}
        common: dict[str, Any] = {
            "pages": pages,
            "simulated": simulation_warnings(snapshot),
            "methods": event_data.SITE_METHODS,
        }
        for name in ("report.css", "report.js"):
            content = (_STATIC / name).read_bytes()
            common[name.replace(".", "_")] = assets.link(Path(name).suffix, content, content.__bytes__)
        for job, page in pages.items():
            shown = describe_run(snapshot, job, assets) if job else {}
            if shown.get("events"):
                run_id, allowance = shown["run"]["run_id"], None if all_sections else event_data.SECTIONS_A_TIME
                shown["data"] = {
                    "window": shown["window"],
                    "spectra": event_data.spectra_links(snapshot, run_id, assets),
                    "sites": event_data.site_links(snapshot, run_id, assets),
                    "methods": list(event_data.SITE_METHODS.values()),
                    "sections": event_data.section_links(snapshot, run_id, home.waveforms, assets, allowance),
                }
            durable.write_text(
                home.report / page, environment.get_template("page.html").render(common | shown, job=job)
            )
        for path in home.report.glob("job-*.html"):
            if path.name not in pages.values():
                path.unlink()
        assets.remove_unused()
    return home.report / "index.html"
