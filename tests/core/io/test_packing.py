import gzip
import io
import zlib

import pytest

from treeconv.io.output import packing

TEXT = "".join(f"zażółć {number} ||| \n" for number in range(5000)).encode()
END_OF_FLUSHED_BLOCK = b"\0\0\xff\xff"


@pytest.fixture(params=[packing.quickest_zlib(), zlib], ids=["quickest", "zlib"], autouse=True)
def _library(request, monkeypatch):
    monkeypatch.setattr(packing, "quickest_zlib", lambda: request.param)


def gzipped(*pieces):
    file = io.BytesIO()
    with packing.packed(file, "gz") as output:
        for piece in pieces:
            assert output.write(piece) == len(piece)
    return file.getvalue()


@pytest.mark.parametrize("size", [0, 1, 8, 9, len(TEXT)])
def test_gzip_reads_it_and_finds_no_name_or_time(size):
    packed = gzipped(TEXT[:size])
    assert gzip.decompress(packed) == TEXT[:size]
    assert packed[3:8] == bytes(5)


@pytest.mark.parametrize("first", [0, 1, 7, 8, 9, 20_000])
def test_the_first_bytes_are_a_block_of_their_own(first):
    """The fault that this avoids takes thousands of memory addresses to show."""
    packed = gzipped(TEXT[:first], TEXT[first:])
    block = packed.partition(END_OF_FLUSHED_BLOCK)[0] + END_OF_FLUSHED_BLOCK
    assert zlib.decompressobj(31).decompress(block) == TEXT[:8]
    assert gzip.decompress(packed) == TEXT
