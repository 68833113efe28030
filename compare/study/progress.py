"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from datetime import timedelta
from time import monotonic
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

Item = TypeVar("Item")

_LOG_SECONDS = 10.0


def compilation_notice() -> AbstractContextManager[Any]:
    """Says so, once, if numba has to compile a kernel that its cache lacks."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        given = False

        def on_start(self, _: Any) -> None:
            if not self.given:
                print(
                    "compiling the kernels, which takes a while the first time only",
                    file=sys.stderr,
                    flush=True,
                )
            self.given = True

        def on_end(self, _: Any) -> None:
            pass

    listening: AbstractContextManager[Any] = event.install_listener("numba:compile", Notice())
    return listening


def tracked(runs: Iterable[Item], total: int) -> Iterator[Item]:
    if sys.stderr.isatty():
        columns = BarColumn(), MofNCompleteColumn(), TextColumn("runs, time left"), TimeRemainingColumn()
        with Progress(
            *columns, console=Console(stderr=True), transient=True, speed_estimate_period=600
        ) as bar:
            yield from bar.track(runs, total=total)
        return
    for done, run in enumerate(runs, 1):
        yield run
        now = monotonic()
        if done == 1:
            # The workers' start says nothing of the time that runs take.
            started = logged = now
        elif now - logged > _LOG_SECONDS:
            left = timedelta(seconds=round((now - started) * (total - done) / (done - 1)))
            print(f"{done}/{total} runs, about {left} left", file=sys.stderr, flush=True)
            logged = now
