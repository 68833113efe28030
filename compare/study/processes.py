"""Spawned processes that need no `__main__` guard in the user's script, and that die with their children."""

import os
import signal
import sys
from contextlib import suppress
from multiprocessing.context import SpawnContext, SpawnProcess
from threading import Lock
from types import ModuleType

# One thread a run keeps timings comparable. A value that the user has set stays.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_starting = Lock()


def kill_group(pid: int | None) -> None:
    if pid is not None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


class _Process(SpawnProcess):
    def start(self) -> None:
        # Spawning would run the user's script again in the worker. Functions travel by cloudpickle instead.
        with _starting:
            main, unset = sys.modules["__main__"], [name for name in _ONE_THREAD if name not in os.environ]
            sys.modules["__main__"] = ModuleType("__main__")
            os.environ.update(dict.fromkeys(unset, "1"))
            # The worker inherits the mask, and so Ctrl-C cannot catch it halfway through its start.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                super().start()
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                sys.modules["__main__"] = main
                for name in unset:
                    del os.environ[name]

    def terminate(self) -> None:
        kill_group(self.pid)
        self.kill()


class WorkerContext(SpawnContext):
    Process = _Process
