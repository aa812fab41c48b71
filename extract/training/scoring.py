"""The three passes over all rules. Each task holds one part of them, never the whole table.

1. Extract a shard. Its rules are stored by ranges of source sides, and a short sighting of each
   by a hash of the target side.
2. Count a partition of the sightings, and store the totals of its target sides by range.
3. Sort a range, merge its occurrences, and score. The ranges in order are the table.

The last two merge equal occurrences whenever their memory is full. If the distinct rules fill it
too, a task reads its part several times, and takes some of them each time.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from treeconv.extract.engine._engine import Engine
from treeconv.extract.engine.extraction import explosions
from treeconv.extract.engine.kinds import RuleSettings
from treeconv.extract.grammar.columns import LABELS, ORIENTATIONS, TEXTS
from treeconv.extract.grammar.rule_table import schema_with
from treeconv.extract.training._annotations import orientation_probabilities
from treeconv.extract.training._merging import Merger
from treeconv.extract.training._scores import scores_of
from treeconv.extract.training._spool import RuleSpool
from treeconv.extract.training._totals import MOST_DISCOUNTED, RuleCensus, Totals
from treeconv.extract.training.lexical_tables import read_weights
from treeconv.extract.training.partitions import Partition, batch_file, piece_file
from treeconv.extract.training.plan import TrainingPlan
from treeconv.extract.training.shards import read_shard
from treeconv.extract.training.workspace import Workspace
from treeconv.io.columns import batch_of, view_of
from treeconv.native._buffers import Strings
from treeconv.options import Json
from treeconv.work.runner import Rejection, rejections_of

# So few rules stay in the cache until they are dealt out.
PIECE_BYTES = 500_000
# What is gathered for a range before it is packed, if the memory allows.
_PACKED_BYTES = 100_000
_LEAST_ROUND, _LEAST_MERGE, _MOST_MERGE = 4_000_000, 4_000_000, 500_000_000


def extract_shard(
    space: Workspace, shard: int, plan: TrainingPlan, first_weights: list[int]
) -> Json:
    counts: Counter[str] = Counter()
    rejections: list[Rejection] = []
    spool, spooled, tally = RuleSpool(Strings.listing(plan.bounds), plan.partitions), 0, None
    enough = max(min(space.task_memory // 10, plan.ranges * _PACKED_BYTES), _LEAST_ROUND)
    of_source, of_target = read_weights(space, first_weights[shard], first_weights[shard + 1])
    with (
        piece_file(space.file("extracted", shard, ".rules"), plan.packs_rules) as write_rules,
        piece_file(space.file("extracted", shard, ".sightings"), packs=False) as write_sightings,
    ):
        for cursor, rows, chunks in read_shard(space, shard):
            engine = Engine(cursor, space.settings.rules.plan(for_training=True))
            engine.weigh_by(of_source[rows].tobytes(), of_target[rows].tobytes())
            while engine.has_more:
                tally = engine.columns(PIECE_BYTES, spent=tally)
                spooled += spool.add(tally)
                counts.update(pairs=-len(engine.left_out), occurrences=engine.occurrences)
                problems = explosions(engine, chunks[2], space.settings.rules)
                rejections.extend(rejections_of(problems, *chunks))
                if spooled >= enough:
                    spool.empty_into(write_rules, write_sightings)
                    spooled = 0
        spool.empty_into(write_rules, write_sightings)
    return {"counts": counts, "rejections": rejections}


def count_partition(space: Workspace, partition: int, plan: TrainingPlan) -> Json:
    """Returns how many of the partition's rules were seen once, twice, and so on."""
    files = space.files("extracted", space.shards, ".sightings")
    sightings = Partition(files, partition, plan.partitions, packs=False)
    seen: Counter[int] = Counter()
    low = 0
    with piece_file(space.file("counted", partition, ".totals"), packs=False) as write:
        while low < plan.ranges:
            census = RuleCensus(low, plan.ranges, sightings.unpacked_size, _most_held(space))
            for piece in sightings.pieces():
                census.add(piece)
            census.count()
            census.totals.empty_into(write)
            seen.update(dict(enumerate(census.seen)))
            low = census.high
    return {"seen": list(seen.items())}


def _most_held(space: Workspace) -> int:
    """The bytes of occurrences or sightings that a task holds. It needs several times as much."""
    return max(min(space.task_memory // 8, _MOST_MERGE), _LEAST_MERGE)


def good_turing(seen: Mapping[int, int]) -> list[float]:
    """The factors for counts of 0 to 10, from the number of rules seen each number of times."""
    factors = [0.01]
    for count in range(1, MOST_DISCOUNTED + 1):
        factor = (count + 1) / count * (seen.get(count + 1, 0) + 0.1) / (seen.get(count, 0) + 0.1)
        factors.append(max(min(factor, 1.0), factors[-1]))
    return factors


def scored_rules(
    space: Workspace, index: int, plan: TrainingPlan, factors: list[float]
) -> Iterator[pa.RecordBatch]:
    """The rules of a range, in one batch unless the range has outgrown the task's memory."""
    files = space.files("counted", plan.partitions, ".totals")
    counted = Partition(files, index, plan.ranges, packs=False)
    files = space.files("extracted", space.shards, ".rules")
    rules = Partition(files, index, plan.ranges, plan.packs_rules)
    low, settings = b"", space.settings.rules
    while True:
        merger = Merger(low, rules.unpacked_size, _most_held(space))
        for piece in rules.pieces():
            merger.add(piece)
        merger.merge(settings.hole_links_matter, bool(settings.annotation))
        targets = _target_totals(counted, merger, bool(low or merger.high))
        yield _scored(merger, targets, factors, settings)
        if not merger.high:
            return
        low = merger.high


def _target_totals(counted: Partition, rules: Merger, are_some: bool) -> Totals:
    """If the rules `are_some` of a range, the totals of all of it might not fit either."""
    targets = Totals(0 if are_some else counted.unpacked_size)
    if are_some:
        targets.confine_to(rules.target)
    for piece in counted.pieces():
        targets.learn(piece)
    return targets


def store_range(space: Workspace, index: int, plan: TrainingPlan, factors: list[float]) -> Json:
    """For a Dask worker, whose rules go through the shared folder."""
    with batch_file(space.file("scored", index, ".rules")) as write:
        for rules in scored_rules(space, index, plan, factors):
            write(rules)
    return {}


def _scored(
    rules: Merger, targets: Totals, factors: list[float], settings: RuleSettings
) -> pa.RecordBatch:
    scores = scores_of(
        rules.source, rules.target, rules.numbers, targets, factors, rules.before, rules.after
    )
    numbers = {
        name: view_of(column, np.int32 if name in ("fragments", "holes") else np.float64)
        for name, column in scores.items()
    }
    penalties = 100.0 ** (1 - np.arange(numbers["fragments"].max(initial=0) + 1))
    columns = {name: getattr(rules, name) for name in TEXTS} | numbers
    columns["gap_penalty"] = penalties.take(numbers["fragments"])
    if settings.soft_labels:
        columns[LABELS] = rules.annotations
    if settings.reordering:
        shares = view_of(orientation_probabilities(rules.annotations), np.float64)
        columns |= dict(zip(ORIENTATIONS, shares.reshape(-1, len(ORIENTATIONS)).T, strict=True))
    return batch_of({name: columns[name] for name in schema_with(settings.features).names})
