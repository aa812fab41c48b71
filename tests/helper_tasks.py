"""Tasks for the helpers of a report, which must be able to import them."""

import os
import signal
import warnings


def where():
    warnings.warn("from a task", stacklevel=1)
    return os.getpid()


def only_in(process, victim):
    if os.getpid() != process:
        os.kill(victim(), signal.SIGKILL)
    return "here"
