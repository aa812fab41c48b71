"""How the rules of a corpus are divided among tasks, judged by extracting a little of it."""

from bisect import bisect_left
from contextlib import closing
from functools import partial
from itertools import accumulate
from shutil import disk_usage
from typing import NamedTuple

from treeconv.extract.engine._engine import Engine
from treeconv.extract.training.shards import Shard, read_shard
from treeconv.extract.training.workspace import Workspace
from treeconv.io.columns import arrow_of
from treeconv.options import Json
from treeconv.work.runner import ordered_map

_SAMPLE_BYTES = 1_000_000
# The sample is held in memory, so each of many shards gives fewer source sides.
_SOURCES, _LEAST_PER_SHARD, _MOST_PER_SHARD = 100_000, 20, 300
# Every task reads a piece of every file, so more parts than this cost more than they save.
_MOST_PARTS = 1024
# Larger ranges sort more slowly, and their memory is not used again.
_RANGE_BYTES = 16_000_000
_LEAST_BYTES = 1_000_000
# Packing takes an eighth of the time, and saves six sevenths of the disk. It is left out for rules
# that are this small, and that would fill no more than this share of the free space.
_UNPACKED_BYTES, _UNPACKED_SHARE = 4_000_000_000, 0.1
_RANGES_PER_PARTITION, _FEW_PARTITIONS = 8, 16


class TrainingPlan(NamedTuple):
    """The source sides at which the table is cut into ranges, and the partitions of counting."""

    bounds: list[str]
    partitions: int
    packs_rules: bool

    @property
    def ranges(self) -> int:
        return len(self.bounds) + 1


def plan_for(space: Workspace, shards: list[Shard], jobs: int) -> Json:
    sample = partial(_weighted_sources, space, shards)
    samples = sorted(it for found in ordered_map(sample, range(len(shards)), jobs) for it in found)
    sums = list(accumulate(weight for _, weight in samples))
    total = sums[-1] if sums else 0
    wanted = int(total / max(min(space.task_memory // 10, _RANGE_BYTES), _LEAST_BYTES)) + 1
    wanted = max(wanted, min(4 * jobs, 2 * len(shards)) if samples else 1)
    ranges = min(wanted, _MOST_PARTS)
    bounds = {samples[bisect_left(sums, total * at / ranges)][0] for at in range(1, ranges)}
    partitions = max(wanted // _RANGES_PER_PARTITION, min(wanted, _FEW_PARTITIONS))
    unpacked = min(_UNPACKED_BYTES, disk_usage(space.folder).free * _UNPACKED_SHARE)
    return TrainingPlan(sorted(bounds), min(partitions, _MOST_PARTS), total > unpacked)._asdict()


def _weighted_sources(space: Workspace, shards: list[Shard], shard: int) -> list[tuple[str, float]]:
    """Some source sides of a shard, each with the bytes of rules that it stands for."""
    with closing(read_shard(space, shard)) as stored:
        engine = Engine(next(stored).cursor, space.settings.rules.plan(for_training=True))
    tally = engine.columns(_SAMPLE_BYTES)
    texts = tally.source, tally.target, tally.links, tally.hole_links
    sampled = len(tally.numbers) + sum(len(it.text) + len(it.offsets) * 4 for it in texts)
    size = sampled * sum(shards[shard].sizes) / max(engine.done, 1)
    sources = arrow_of(tally.source)
    wanted = min(max(_SOURCES // len(shards), _LEAST_PER_SHARD), _MOST_PER_SHARD)
    rows = range(0, tally.size, tally.size // wanted + 1)
    return [(sources[row].as_py(), size / len(rows)) for row in rows]
