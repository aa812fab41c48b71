"""The one way to own an output folder, which may hold the user's files too.

A folder has parts, such as a model and a report. A command replaces whole parts, and leaves the
others as they are. Only files that are in the record, unedited, are replaced or removed.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from treeconv.errors import UsageError, warn
from treeconv.io.output.files import inherit_permissions, is_input, refuse_overwrite, shown_as
from treeconv.io.output.first_release import vouched_files
from treeconv.io.output.locks import locked
from treeconv.io.output.records import FileEntry, Record, checksum, is_real_file, is_real_folder
from treeconv.io.output.scratch import Scratch, names_like
from treeconv.io.output.syncing import sync
from treeconv.options import StrPath, checked

RECORD = ".treeconv.json"

_STAGING, _STAGED = ".staging", "staged"
_MOST_NAMED = 5


@contextmanager
def owning(
    output: StrPath, names: Iterable[str], inputs: Iterable[StrPath], force: bool
) -> Iterator["Folder"]:
    """Make and lock a folder, and refuse it at once if something is in the way of `names`.

    Those are the files that this run may write. `force` goes ahead, but never over `inputs`.
    """
    shown, force = os.fspath(checked("output", output, StrPath)), checked("force", force, bool)
    path = Path(shown).absolute()
    if path.exists() and not path.is_dir():
        raise UsageError(f"the output {shown} is a file, not a folder")
    new = [folder for folder in (path, *path.parents) if not folder.exists()]
    Path(shown).mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        if new:
            stack.callback(_remove_if_empty, path)  # it is, if the run failed and left nothing
        stack.enter_context(locked(path, shown))
        staging = Scratch(path / _STAGING, _STAGED)
        folder = Folder(path, shown, staging.path / _STAGED, list(inputs), force)
        folder.check(list(names))
        stack.callback(staging.remove)
        with shown_as(shown, staging.path):
            staging.make()
            staging.empty()
            # Nobody else may read a file before it has the permissions of the one it replaces.
            (staging.path / _STAGED).mkdir(0o700)
            yield folder
        for made in new:
            sync(made.parent)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


class Folder:
    """A locked output folder. `path` is absolute, and `shown` is what the user called it."""

    def __init__(
        self, path: Path, shown: str, staging: Path, inputs: list[StrPath], force: bool
    ) -> None:
        self.path, self.shown = path, shown
        self._staging, self._inputs, self._force = staging, inputs, force
        self._record = Record(path / RECORD)
        if not self._record.fault:
            for name, part in vouched_files(path, self._record.files).items():
                self._record.files[name] = FileEntry(part, [checksum(path / name)])

    def check(self, names: list[str]) -> None:
        """Refuse to write these files if that would cost the user one of theirs."""
        refuse_overwrite((Path(self.shown, name) for name in names), self._inputs)
        if self._force:
            return
        faults = dict(filter(None, map(self._obstacle, names)))
        if self._record.fault:
            faults = {RECORD: self._record.fault, **faults}
        if faults:
            lines = [f"{Path(self.shown, name)} {fault}" for name, fault in faults.items()]
            if len(lines) > _MOST_NAMED:
                lines[_MOST_NAMED - 1 :] = [f"{len(lines) - _MOST_NAMED + 1} more are in the way"]
            raise UsageError(
                f"{'; '.join(lines)}. Move {'them' if len(lines) > 1 else 'it'} away, choose "
                "another folder, or add --force to go ahead"
            )

    def holds(self, name: str) -> bool:
        """Whether this file is as we wrote it."""
        return self._record.holds(name)

    def may_write(self, name: str) -> bool:
        return self._force or not self._obstacle(name)

    def _obstacle(self, name: str) -> tuple[str, str] | None:
        """What is in the way of a file, and why."""
        if misfit := self._misfit(name):
            path = self.path / misfit
            sort = "a link" if path.is_symlink() else "a folder" if path.is_dir() else None
            return misfit, f"is {sort or ('no plain file' if misfit == name else 'no folder')}"
        if not os.path.lexists(self.path / name) or self._record.holds(name):
            return None
        if name in self._record.files:
            return name, "has been edited since treeconv wrote it"
        return name, "is not known to be treeconv's"

    def _misfit(self, name: str) -> str | None:
        """On the way to a file, what is there and is not a plain folder or that plain file."""
        for parent in reversed(Path(name).parents[:-1]):
            if os.path.lexists(self.path / parent) and not is_real_folder(self.path / parent):
                return str(parent)
        fits = is_real_file(self.path, name) or not os.path.lexists(self.path / name)
        return None if fits else name

    @contextmanager
    def publishing(
        self, part: str, last: str | None = None, is_whole: bool = True
    ) -> Iterator[Path]:
        """An empty folder, whose files replace `part` if the block ends without an error.

        The file named `last` goes first and comes last, so that it stands for a whole part.
        Unless the new part `is_whole`, its other files stay.
        """
        staging = self._staging / part
        if staging.exists():  # the part has been published before, or that has failed
            shutil.rmtree(staging)
        staging.mkdir()
        yield staging
        files = (path for path in staging.rglob("*") if path.is_file())
        names = sorted(str(path.relative_to(staging)) for path in files)
        names.sort(key=lambda name: name == last)
        sums = {name: checksum(staging / name) for name in names}
        for name in names:
            if is_real_file(self.path, name):
                inherit_permissions(staging / name, self.path / name)
            sync(staging / name)
        self.check(names)  # again, since the work may have taken hours
        self._replace(part, staging, sums, last, is_whole)

    def _replace(
        self, part: str, staging: Path, sums: dict[str, str], last: str | None, is_whole: bool
    ) -> None:
        record = self._record
        # What the old part had and the new one lacks would pass for some of it.
        stale = [
            name
            for name, entry in record.files.items()
            if is_whole
            and entry.part == part
            and name not in sums
            and record.holds(name)
            and not is_input(self.path / name, self._inputs)
        ]
        for name in (RECORD, *sums):
            if misfit := self._misfit(name):
                self._set_aside(misfit)
        for name, new in sums.items():
            record.expect(name, part, new)
        record.save(self._staging)
        for name in [last, *stale] if last in sums else stale:
            (self.path / name).unlink(missing_ok=True)
        for name in sums:
            with shown_as(Path(self.shown, name), staging):
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(staging / name, self.path / name)
        for folder in {(self.path / name).parent for name in (*sums, *stale)}:
            sync(folder)
        record.files = {
            name: FileEntry(part, [sums[name]]) if name in sums else entry
            for name, entry in record.files.items()
            if os.path.lexists(self.path / name)
        }
        record.save(self._staging)

    def _set_aside(self, name: str) -> None:
        """Even `force` neither follows a link nor empties a folder."""
        places = names_like(self.path / f"{name}.kept")
        place = next(path for path in places if not os.path.lexists(path))
        os.rename(self.path / name, place)
        warn(f"{Path(self.shown, name)} was in the way, and is now named {place.name}")
