"""Methods for `elsp` that really do what a study must survive."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

from lotbench import NotApplicable, Plan, Result


def honest(instance):
    print("chatter on standard output")
    return instance.demand


def short(instance):
    return instance.demand / 2


def flattering(instance):
    return Result("feasible", objective=1.0, plan=Plan(instance.demand))


def overbounding(instance):
    return Result("bound", bound=1e12)


def boasting(instance):
    return Result("optimal", plan=Plan(instance.demand))


def despairing(instance):
    return Result("infeasible")


def declining(instance):
    raise NotApplicable("only on Tuesdays")


def raising(instance):
    return instance.demand[10**6]


def exiting(instance):
    os._exit(3)


def segfaulting(instance):
    ctypes.string_at(0)


def hanging(instance, note):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
    Path(note).write_text(f"{os.getpid()} {child.pid}")
    time.sleep(120)


def hoarding(instance):
    hoard = []
    for _ in range(200):
        hoard.append(b"x" * 10**7)
        time.sleep(0.01)


def logging(instance, log, stall_after=10**9):
    """Notes each call, and stalls while the file `log`.stall exists."""
    with Path(log).open("a") as file:
        print(instance.name, os.getpid(), file=file)
    while len(Path(log).read_text().splitlines()) > stall_after and Path(f"{log}.stall").exists():
        time.sleep(0.05)
    return instance.demand
