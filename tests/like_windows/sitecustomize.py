"""On the path of a Python process, this takes away the calls that Windows lacks."""

import multiprocessing
import multiprocessing.resource_tracker
import os
import signal

for module, names in [
    (os, "killpg setpgid fork sched_getaffinity"),
    (signal, "SIGKILL SIGTTOU pthread_sigmask"),
]:
    for name in names.split():
        if hasattr(module, name):
            delattr(module, name)
multiprocessing.resource_tracker._HAVE_SIGMASK = False
del multiprocessing.context._concrete_contexts["fork"]
multiprocessing.get_all_start_methods = lambda: ["spawn"]
multiprocessing.set_start_method("spawn")
