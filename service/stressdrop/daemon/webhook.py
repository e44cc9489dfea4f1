"""Tells a person, once, about each problem."""

import html
import http.client
import json
import time
import urllib.request
from dataclasses import asdict

import structlog

from stressdrop.daemon.status import Problem

_TIMEOUT_S = 5
_PAUSE_AFTER_FAILURE_S = 30
log = structlog.get_logger()


class Notifier:
    def __init__(self, url: str, home: str, sent: list[str]) -> None:
        self._url, self._home = url, home
        self.sent = sent
        self._paused_until_s = 0.0

    def announce(self, problems: list[Problem]) -> None:
        """Post what is new. A problem that has gone away is news again if it returns."""
        current = {f"{problem.kind} {problem.subject}": problem for problem in problems}
        self.sent = [key for key in self.sent if key in current]
        new = {key: problem for key, problem in current.items() if key not in self.sent}
        if new and self._url and time.monotonic() >= self._paused_until_s and self._post(list(new.values())):
            self.sent = [*self.sent, *new]

    def _post(self, problems: list[Problem]) -> bool:
        lines = [f"stressdrop at {self._home}:", *(problem.message for problem in problems[:20])]
        # Chat services show `text`, and take angle brackets in it for markup.
        text = html.escape("\n".join(lines), quote=False)
        body = json.dumps({"text": text, "home": self._home, "problems": list(map(asdict, problems))})
        try:
            request = urllib.request.Request(self._url, body.encode(), {"Content-Type": "application/json"})
            urllib.request.urlopen(request, timeout=_TIMEOUT_S).close()
        except (OSError, ValueError, http.client.HTTPException) as error:
            # The address may hold a secret, so it stays out of the log.
            log.warning("the webhook failed and will be tried again", error=type(error).__name__)
            self._paused_until_s = time.monotonic() + _PAUSE_AFTER_FAILURE_S
            return False
        return True
