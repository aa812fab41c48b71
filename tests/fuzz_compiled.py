"""Translates with damaged compiled files. Anything but a result or one of our errors is a fault.

For a long run: python tests/fuzz_compiled.py SEED ROUNDS
"""

import json
import os
import struct
import sys
import warnings
import zlib
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

from systems import random_system, random_words, with_options, write_system

import treeconv
from treeconv.io.compiled import CompiledFile
from treeconv.translate import Translator, compile_model, estimate_lm

ROUNDS_PER_MODEL = 100
PIECES = [
    *(bytes([byte]) for byte in (0, 0, 1, 2, 3, 0x40, 0x7F, 0x80, 0xFF)),
    *(struct.pack("<f", float(it)) for it in ("nan", "inf", "-3e38", "3e38")),
    *(struct.pack("<i", it) for it in (0, 1, 7, 30, -1, 2**30 - 1, 2**30, 2**31 - 1)),
    b"\xff" * 9,
]
VALUES = [0, 1, -1, 3, 10**6, 2**31, 2**64, 0.5, None, "a", [], [1, 2], [[]], {}, {"a": "b"}]


def split(data):
    (size,) = struct.unpack("<Q", data[-12:-4])
    return bytearray(data[: -12 - size]), json.loads(data[-12 - size : -12])


def joined(body, index):
    text = json.dumps(index).encode()
    return bytes(body) + text + struct.pack("<QI", len(text), zlib.crc32(text))


def damaged(random, data):
    """Mostly so that opening does not notice."""
    body, index = split(data)
    if random.random() < 0.15:
        replace_a_value(random, index)
        return joined(body, index)
    largest = "trie" if "trie" in index["sections"] else "records"
    start, end = index["sections"][random.choice([*index["sections"], *[largest] * 15])]
    # Free slots and tables of words take most of the room.
    places = [at for at in range(start, end) if body[at] not in (0, 0xFF)] or [start]
    for _ in range(random.choice([1, 1, 2, 5, 20])):
        at, other = random.choice(places) + random.choice([0, 0, 1, -3]), random.choice(places)
        piece = random.choice(
            [random.choice(PIECES), random.randbytes(1), body[other : other + 12]]
        )
        piece = piece[: max(len(body) - at, 0)]
        body[at : at + len(piece)] = piece
    return joined(body, index)


def replace_a_value(random, container):
    key = random.choice(list(container) if isinstance(container, dict) else range(len(container)))
    value = container[key]
    if value and isinstance(value, dict | list) and random.random() < 0.9:
        replace_a_value(random, value)
    else:
        near = [value + random.randint(-20, 20)] * 15 if isinstance(value, int) else []
        container[key] = random.choice(VALUES + near)


def write_model(random, folder):
    kind = random.choice(["mbot", "scfg", "phrase"])
    system = random.choice([random_system, with_options])(random, kind)
    write_system(folder, system, kind)
    if random.random() < 0.2:
        (folder / "text").write_text("x y z\nz a x y\ny y w\n")
        estimate_lm(folder / "text", folder / "lm.arpa.gz", order=3, classes=2)
    compile_model(folder, jobs=1)
    return {path: path.read_bytes() for path in sorted(folder.glob("*.compiled"))}


def translate(random, folder):
    translator = Translator(folder, jobs=1, table_limit=random.choice([0, 1]), pop_limit=30)
    for _ in range(6):
        for translation in translator.nbest(random_words(random), 3):
            assert translation.derivation.target == translation.words


def fuzz(seed, rounds):
    """Returns how many attempts gave a result, and how many one of our errors."""
    random, outcomes, section = Random(seed), Counter(), CompiledFile.section
    with (
        TemporaryDirectory() as name,
        warnings.catch_warnings(action="ignore"),
        # AddressSanitizer sees the ends of a copy, but not those of a part of a mapped file.
        patch.object(CompiledFile, "section", lambda *it: memoryview(bytes(section(*it)))),
    ):
        for number in range(rounds):
            if number % ROUNDS_PER_MODEL == 0:
                folder = Path(name, str(number))
                files = write_model(random, folder)
            path = random.choice(list(files))
            path.write_bytes(damaged(random, files[path]))
            try:
                translate(random, folder)
                outcomes["results"] += 1
            except treeconv.TreeconvError:
                outcomes["errors"] += 1
            except Exception as error:
                error.add_note(f"round {number}: {path.name}")
                raise
            path.write_bytes(files[path])
    return outcomes


if __name__ == "__main__":
    print(os.path.dirname(treeconv.__file__), dict(fuzz(int(sys.argv[1]), int(sys.argv[2]))))
