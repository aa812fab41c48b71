from random import Random

import pytest

from treeconv.extract.training.partitions import Partition, piece_file


@pytest.mark.parametrize("packs", [False, True])
def test_each_partition_gets_its_own_pieces_back(tmp_path, packs):
    random, paths = Random(0), [tmp_path / f"not UTF-8 \udce9 {at}" for at in range(4)]
    written = [[], [], []]
    for rounds, path in enumerate(paths):
        with piece_file(path, packs) as write:
            for pieces in written * rounds:
                pieces.append(random.randbytes(random.choice([0, 1, 50, 200_000])) * 2)
                write(pieces[-1])
    for number, pieces in enumerate(written):
        partition = Partition(paths, number, len(written), packs)
        assert list(partition.pieces(joined=False)) == list(filter(None, pieces))
        assert b"".join(partition.pieces()) == b"".join(pieces)
        assert partition.unpacked_size == sum(map(len, pieces))


@pytest.mark.parametrize("kept", [None, 0, 10, 100, -1])
def test_a_file_that_is_missing_or_cut_short_is_named(tmp_path, kept):
    path = tmp_path / "pieces"
    with piece_file(path, packs=False) as write:
        write(b"text " * 100)
    if kept is None:
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(OSError, match="pieces"):
        Partition([path], packs=False)
