"""A learnt model as one file: a line of JSON, and then the parts it lists, packed by zlib."""

import json
import zlib
from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate, pairwise
from typing import Any, BinaryIO, NamedTuple

from treeconv.errors import file_error
from treeconv.io.decoding import TextStream
from treeconv.native._buffers import Ints, Strings
from treeconv.options import Json, StrPath

_HIGHEST = 2**31 - 1

Part = bytes | Ints | Strings


class PackedKind(NamedTuple):
    """What the file is called in messages, the `command` that writes one, and its format."""

    name: str
    command: str
    format_version: int


def ints_of(numbers: Iterable[int]) -> Ints:
    found = Ints()
    found.restore(array("i", (min(it, _HIGHEST) for it in numbers)).tobytes())
    return found


def write_packed(file: BinaryIO, kind: PackedKind, header: Json, parts: Mapping[str, Part]) -> None:
    packed = {}
    for name, part in parts.items():
        if isinstance(part, Strings):
            packed[f"{name} offsets"] = zlib.compress(memoryview(part.offsets), 1)
        data = part.text if isinstance(part, Strings) else part
        packed[name] = zlib.compress(memoryview(data), 1)
    line = {"type": f"treeconv {kind.name}", "format_version": kind.format_version, **header}
    line["parts"] = {name: len(data) for name, data in packed.items()}
    file.writelines([json.dumps(line).encode(), b"\n", *packed.values()])


class PackedFile:
    """Its parts are unpacked when they are asked for, which must be within `checking`."""

    def __init__(self, path: StrPath, kind: PackedKind) -> None:
        stream = TextStream(path)
        self.path, self._name = stream.path, stream.name
        line, _, data = b"".join(stream.unpacked()).partition(b"\n")
        if not line.startswith(f'{{"type": "treeconv {kind.name}"'.encode()):
            cause = f"this is no {kind.name}; `treeconv {kind.command}` writes one"
            raise file_error(self._name, "model", cause)
        with self.checking():
            self.header: Json = json.loads(line)
            if (version := self.header["format_version"]) > kind.format_version:
                cause = f"format version {version} needs a newer treeconv"
                raise file_error(self._name, "model", cause)
            sizes = self.header["parts"]
            if sum(sizes.values()) != len(data):
                raise ValueError("it is cut short, or has grown")
            bounds = pairwise(accumulate(sizes.values(), initial=0))
            self._parts = {name: data[a:b] for name, (a, b) in zip(sizes, bounds, strict=True)}

    @contextmanager
    def checking(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError, AttributeError, zlib.error) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
            raise file_error(self._name, "model", f"the model is damaged: {cause}") from None

    def data(self, name: str) -> bytes:
        return zlib.decompress(self._parts[name])

    def json(self, name: str) -> Any:
        return json.loads(self.data(name))

    def ints(self, name: str) -> Ints:
        found = Ints()
        found.restore(self.data(name))
        return found

    def strings(self, name: str) -> Strings:
        return Strings.of(self.data(f"{name} offsets"), self.data(name))
