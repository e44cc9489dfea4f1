"""A pool of worker processes that starts only if there is enough to do and never outlives its parent."""

import itertools
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any, Self, TypeVar

from stressdrop.errors import StressdropError

Task = TypeVar("Task")
Result = TypeVar("Result")
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def exit_with_parent(parent_pid: int) -> None:
    """Make this process end soon after its parent does, even if the parent is killed outright."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class Workers:
    def __init__(self, count: int | None = None) -> None:
        self._count = count
        self._executor: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self.stop(kill=error_type is not None)

    def stop(self, kill: bool = False) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=kill)
            self._executor = None

    def _start(self) -> int:
        """Return how many tasks may be under way at once."""
        import loky

        count: int = self._count or loky.cpu_count()
        if self._executor is None:
            self._executor = loky.ProcessPoolExecutor(
                count, initializer=exit_with_parent, initargs=(os.getpid(),), env=_ONE_THREAD
            )
        return 3 * count

    def _submit(self, function: Callable[[Task], Result], task: Task) -> "Future[Result]":
        future: Future[Result] = self._executor.submit(function, task)
        return future

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield results in order. Tasks are drawn only a few ahead, so memory stays bounded."""
        remaining = iter(tasks)
        first = list(itertools.islice(remaining, 2))
        if len(first) < 2 or self._count == 1:
            yield from map(function, itertools.chain(first, remaining))
            return
        ahead = self._start()
        running: deque[Future[Result]] = deque()
        try:
            for task in itertools.chain(first, remaining):
                running.append(self._submit(function, task))
                while len(running) >= ahead or (running and running[0].done()):
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        except BrokenExecutor as error:
            self.stop(kill=True)
            raise StressdropError(
                "a worker process died, perhaps for lack of memory; what was finished is kept, "
                "so run again, with fewer --workers if it recurs"
            ) from error
