"""Model folders and language models, made up for the decoder's tests."""

import json
from dataclasses import replace
from functools import cache
from itertools import product
from math import log
from typing import get_args

import pyarrow as pa
from oracles import translation as oracle
from oracles.translation import ORIENTATIONS, SCORES, System, labels_of
from pyarrow import parquet
from support import assert_close

from treeconv.extract import Fragment, Hole, Model, Rule, Slot
from treeconv.extract.grammar.formats import OptionalFeature
from treeconv.extract.model.description import write_description

EXACT = {"pop_limit": 0, "table_limit": 0, "jobs": 1}
FEATURES = [
    *SCORES,
    *("lm", "words", "rules", "fragments", "glue", "fragment_glue"),
    *("copies", "copy_labels", "distortion"),
]


@cache
def possible_ngrams(words, length):
    ngrams = product(["<s>", *words, "</s>", "<unk>"], repeat=length)
    return [it for it in ngrams if "<s>" not in it[1:] and "</s>" not in it[:-1]]


def random_ngrams(random, words="xyza"):
    """Pruned at random, so that some n-grams lack their shorter parts."""
    order, share = random.randint(1, 4), random.choice([0.05, 0.3, 0.8])
    ngrams = {}
    for length in range(1, order + 1):
        for ngram in possible_ngrams(words, length):
            if length == 1 or ngram == ("x",) * length or random.random() < share:
                has_backoff = length < order and random.random() < 0.5
                backoff = round(random.uniform(-1, 0.3), 3) if has_backoff else 0
                ngrams[ngram] = round(random.uniform(-3, -0.1), 3), backoff
    return ngrams


def write_arpa(path, ngrams):
    orders = range(1, max(map(len, ngrams)) + 1)
    lines = ["\\data\\", *(f"ngram {n}={sum(len(it) == n for it in ngrams)}" for n in orders)]
    for order in orders:
        lines += ["", f"\\{order}-grams:"]
        lines += (f"{p}\t{' '.join(it)}\t{b}" for it, (p, b) in ngrams.items() if len(it) == order)
    path.write_text("\n".join([*lines, "", "\\end\\", ""]), "utf-8")


def random_rule(random, format, source_labels="X", labels="AB"):
    """Its slots are dealt out over the fragments, in their order but between any other symbols."""
    most = 2 + (random.random() < 0.2) if format == "mbot" else 1
    source = [
        Hole(random.choice(source_labels), tuple(random.choices(labels, k=random.randint(1, most))))
        if format != "phrase" and random.random() < 0.4
        else random.choice("abc")
        for _ in range(random.choice([1, 1, 2, 2, 3]))
    ]
    owners = [at for at, it in enumerate(source) if isinstance(it, Hole) for _ in it.slots]
    owners += [None] * random.randint(not owners, 3)
    random.shuffle(owners)
    rank = min(random.randint(1, most), len(owners))
    cuts = [0, *sorted(random.sample(range(1, len(owners)), rank - 1)), len(owners)]
    waiting = {at: list(it.slots) for at, it in enumerate(source) if isinstance(it, Hole)}
    fragments, links = [], []
    for index in range(rank):
        symbols = []
        for owner in owners[cuts[index] : cuts[index + 1]]:
            if owner is None:
                symbols.append(random.choice("xyzw"))
            else:
                links.append((owner, index, len(symbols)))
                symbols.append(Slot(source[owner].label, waiting[owner].pop(0)))
        fragments.append(
            Fragment("X" if format == "phrase" else random.choice(labels), tuple(symbols))
        )
    return Rule(source, fragments, links, label=random.choice(source_labels), format=format)


def random_system(random, format, source_labels="X"):
    rules = [random_rule(random, format, source_labels) for _ in range(random.randint(4, 14))]
    copy_labels = (
        {"X": 1} if format == "phrase" else random.choice([{"X": 1}, {"A": 0.6, "B": 0.3}])
    )
    return System(
        {rule: [random.uniform(0.01, 1) for _ in SCORES] for rule in rules},
        random_ngrams(random),
        {name: round(random.uniform(-1, 1), 2) for name in FEATURES},
        set(random.sample("AB", random.randint(0, 2))),
        copy_labels,
    )


def with_options(random, format):
    """A system with every optional feature that its format can have."""
    system = random_system(random, format)
    rules = list(system.rules)
    if format == "phrase":
        names = ORIENTATIONS
        shares = {rule: [random.choice([0.1, 0.3, 0.6]) for _ in names] for rule in rules}
        system = system._replace(reordering=shares)
    else:
        names = ["label_matches", "label_mismatches"]
        rules = [random_rule(random, format, labels="X") for _ in rules]
        system = system._replace(
            rules=dict(zip(rules, system.rules.values(), strict=True)),
            roots={"X"},
            soft_labels={rule: random_labels(random, rule) for rule in rules},
        )
    counts = {rule: random.choices([0.5, 1, 1.5, 2, 3, 4], k=3) for rule in rules}
    names = [*names, "seen_once", "seen_twice", "seen_three_times"]
    names += ["source_seen_once", "target_seen_once"]
    weights = system.weights | {name: round(random.uniform(-1, 1), 2) for name in names}
    return system._replace(rule_counts=counts, weights=weights)


def random_labels(random, rule):
    """No two sums of these counts are equal, so one label is always the likeliest."""
    places = rule.rank + sum(len(rule.source[at].slots) for at in rule.holes)
    counts = random.sample([1, 2.5, 3.25], random.randint(1, 3))
    return {tuple(random.choices("AB", k=places)): count for count in counts}


def further_columns(system, rule):
    columns = {}
    if system.rule_counts:
        counts = map(float, system.rule_counts[rule])
        columns |= dict(zip(("count", "source_count", "target_count"), counts, strict=True))
    if system.reordering:
        columns |= dict(zip(ORIENTATIONS, system.reordering[rule], strict=True))
    if system.soft_labels:
        seen = system.soft_labels[rule].items()
        columns["labels"] = " ".join(f"[{']['.join(labels)}] {count}" for labels, count in seen)
    return columns


def write_system(folder, system, kind, syntax="target"):
    """A model folder, written here from its documented format."""
    folder.mkdir(exist_ok=True)
    rows = [
        {
            "source": rule.source_side,
            "target": rule.target_side,
            "links": str(rule).removeprefix("[MBOT] |||").split("|||")[2].strip(),
            "count": 1.0,
            **dict(zip(SCORES, map(float, scores), strict=True)),
            **further_columns(system, rule),
        }
        for rule, scores in system.rules.items()
    ]
    table = pa.Table.from_pylist(sorted(rows, key=lambda row: row["source"]))
    plain = {"compression": "none", "use_dictionary": False}
    parquet.write_table(table, folder / "rules.parquet", row_group_size=3, **plain)
    settings = {"kind": kind, "syntax": syntax, "limits": {}}
    info = {"format_version": 1, "settings": settings, "language_model": None}
    sequences = {labels_of(rule) for rule in system.rules if not rule.holes and rule.rank > 1}
    texts = {
        "model.json": [json.dumps(info | {"counts": {"rules": len(rows)}})],
        "weights.json": [json.dumps(system.weights)],
        "glue-grammar": [
            f"<s> [X][{it}] </s> [X] ||| <s> [X][{it}] </s> [Q] ||| 1 ||| 1-1"
            for it in system.roots
        ],
        "mbot-glue-grammar": [
            f"[MBOT] ||| [X][Q] {Hole('X', it)} [X] ||| ... ||| ..." for it in sequences
        ],
        "unknown-lhs.txt": [f"{label} {share}" for label, share in system.copy_labels.items()],
    }
    for name, lines in texts.items():
        (folder / name).write_text("".join(line + "\n" for line in lines), "utf-8")
    write_arpa(folder / "lm.arpa.gz", system.ngrams)  # readers go by a file's bytes
    if options := tuple(name for name in get_args(OptionalFeature) if getattr(system, name)):
        old = Model(folder).description
        write_description(replace(old, rules=replace(old.rules, features=options)), folder, folder)
    return folder


def made(folder, *lines, kind="mbot", ngrams=None, **weights):
    """With no other weights, a rule's worth is its first score. `ngrams` has natural logarithms."""
    rules = {Rule.parse(line): [score, 1, 1, 1] for line, score in lines}
    listed = {tuple(text.split()): (score / log(10), 0) for text, score in (ngrams or {}).items()}
    words = dict.fromkeys(["<s>", "</s>", "<unk>", *(word for it in listed for word in it)])
    every = {(word,): (0, 0) for word in words} | listed
    weights = dict.fromkeys(FEATURES, 0) | {"p_source_given_target": 1, **weights}
    return write_system(folder, System(rules, every, weights, {"S"}, {"X": 1}), kind)


def random_words(random, longest=5):
    return random.choices("aaabbbcq", k=random.randint(1, longest))


def assert_same_list(system, found, expected, most, is_phrase_based=False):
    ranked = sorted(expected.values(), reverse=True)[:most]
    assert_close([it.score for it in found], ranked)
    assert len({it.words for it in found}) == len(found)
    assert_close([it.score for it in found], [expected[it.words] for it in found])
    for translation in found:
        assert_features(system, translation, is_phrase_based)


def assert_exhaustive(system, translator, words, kind):
    """With the default limits on spans and jumps."""
    if kind == "phrase":
        expected = oracle.phrase_translations(system, words, 6)
    else:
        expected = oracle.chart_translations(system, words)
    for most in (1, 30):
        assert_same_list(system, translator.nbest(words, most), expected, most, kind == "phrase")


def assert_features(system, translation, is_phrase_based):
    features = oracle.recomputed(system, translation.derivation, is_phrase_based)
    assert translation.derivation.target == translation.words
    names = [*features, *translation.features]
    assert_close(
        [translation.score, *(translation.features.get(name, 0) for name in names)],
        [oracle.score_of(system, features), *(features[name] for name in names)],
    )
