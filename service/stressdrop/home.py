"""The folder that holds everything a user has stored."""

import os
import shlex
from dataclasses import dataclass
from pathlib import Path

from stressdrop.errors import StressdropError, UsageError

DEFAULT_FOLDER = "stressdrop-home"
_SETTINGS_TEMPLATE = """\
# Settings of this home. Remove a leading # to change one.

# The zone of F-net catalogues that have no header to state it: "JST" or "UT".
# fnet_timezone = "JST"

# Whether each run draws the report. `stressdrop report` does so either way.
# report = true

# The rest is for `stressdrop serve`, which reads it when it starts.
# timezone = "Asia/Tokyo"    # of the jobs' schedules
# poll_s = 60                # how often to look in the inbox
# settle_s = 10              # a file must be this long unchanged before it is read
# run_on_arrival = false     # run the scheduled jobs whenever files come in, too
# time_limit_s = 21600       # for one run or ingest
# retries = 3
# retry_delay_s = 300        # doubles with each retry
# stale_after_hours = 12     # how far past its schedule a job may go without a success
# host = "127.0.0.1"         # of /healthz and /metrics
# port = 9464
# webhook_url = ""           # gets a POST of JSON when a person is needed
"""


_NO_HOME_REMEDY = "run `stressdrop run PATH` first, or name another home with --home"


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def locate(cls, path: str | os.PathLike[str] | None = None, default: str = DEFAULT_FOLDER) -> "Home":
        return cls(Path(path or os.environ.get("STRESSDROP_HOME") or default).expanduser())

    @property
    def shell_path(self) -> str:
        return shlex.quote(str(self.root))

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def jobs(self) -> Path:
        return self.root / "jobs"

    @property
    def waveforms(self) -> Path:
        return self.root.absolute() / "waveforms"

    @property
    def catalogue(self) -> Path:
        return self.root / "catalogue.duckdb"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def snapshot(self) -> Path:
        return self.published / "stressdrop.duckdb"

    @property
    def report(self) -> Path:
        return self.published / "report"

    @property
    def settings_file(self) -> Path:
        return self.root / "settings.toml"

    @property
    def simulated(self) -> Path:
        """The demo's files."""
        return self.root / "simulated"

    @property
    def backups(self) -> Path:
        return self.root / "backups"

    @property
    def state(self) -> Path:
        """Locks and the daemon's notes; nothing here needs keeping."""
        return self.root / "state"

    @property
    def daemon_lock(self) -> Path:
        return self.state / "daemon.lock"

    @property
    def own_paths(self) -> tuple[Path, ...]:
        """What is not input, even if the home lies inside a folder that is."""
        beside = (self.catalogue.with_name(self.catalogue.name + ending) for ending in (".wal", ".tmp"))
        return (
            self.jobs,
            self.waveforms,
            self.catalogue,
            *beside,
            self.published,
            self.settings_file,
            self.backups,
            self.state,
        )

    def create(self) -> None:
        """Make whatever is missing, and touch nothing that is there."""
        try:
            for folder in (self.inbox, self.jobs, self.waveforms, self.published, self.state):
                folder.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError) as error:
            raise UsageError(f"{error.filename}: a file is in the way of the home; choose another --home") from None
        if not self.settings_file.exists():
            self.settings_file.write_text(_SETTINGS_TEMPLATE, encoding="utf-8")

    def require_existing(self) -> None:
        if not self.catalogue.exists() and not self.settings_file.exists():
            raise StressdropError(f"{self.root} is not a home; {_NO_HOME_REMEDY}")

    def require_snapshot(self) -> Path:
        if not self.snapshot.exists():
            self.require_existing()
            raise StressdropError(f"{self.root} has published nothing yet; {_NO_HOME_REMEDY}")
        return self.snapshot
