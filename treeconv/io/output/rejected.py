"""`OUT.rejected`, the file beside an output that holds the sentences which were skipped."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import BinaryIO

from treeconv.errors import UsageError
from treeconv.io.output.files import atomic_file, is_input, refuse_overwrite
from treeconv.io.output.records import FileEntry, Record, checksum
from treeconv.options import StrPath

_PART = "rejected"


@contextmanager
def rejected_beside(
    output: StrPath, inputs: Sequence[StrPath], may_write: bool
) -> Iterator[Callable[[], BinaryIO]]:
    """A function that opens the file on demand. Without a call, an old one of ours is removed.

    People mend sentences in this file, so a record beside it tells whether it is still as written.
    """
    path = Path(f"{os.fspath(output)}.rejected")
    record = Record(path.with_name(f".{path.name}.treeconv"))

    def refuse_foreign() -> None:
        refuse_overwrite([path], inputs)
        if record.fault:
            raise UsageError(f"{record.path} {record.fault}; move it away")
        if os.path.lexists(path) and not record.holds(path.name):
            raise UsageError(
                f"skipped sentences go to {path}, which has been edited or is not known to be "
                "treeconv's; move it away, or choose another output"
            )

    @contextmanager
    def replacing() -> Iterator[BinaryIO]:
        with atomic_file(path, durable=True) as file:
            yield file
            refuse_foreign()
            file.flush()
            new = checksum(Path(file.name))
            record.expect(path.name, _PART, new)
            record.save()
        record.files = {path.name: FileEntry(_PART, [new])}
        record.save()

    if may_write:
        refuse_foreign()
    with ExitStack() as stack:
        open_once = cache(lambda: stack.enter_context(replacing()))
        yield open_once
    if record.files and not open_once.cache_info().currsize:
        if record.holds(path.name) and not is_input(path, inputs):
            path.unlink()
        if not os.path.lexists(path):
            record.path.unlink(missing_ok=True)
