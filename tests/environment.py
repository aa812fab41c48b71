"""A pytest plugin that sets the process up for quick tests, before any library is loaded."""

import os
import shutil
import tempfile

# Its idle threads would spin on the cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The tests sync thousands of small files, which in memory costs nothing.
MEMORY = "/dev/shm"
if (
    "TMPDIR" not in os.environ
    and os.access(MEMORY, os.W_OK)
    and shutil.disk_usage(MEMORY).free > 4e9
):
    os.environ["TMPDIR"] = tempfile.tempdir = MEMORY
