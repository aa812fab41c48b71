"""ℓMBOT, SCFG and phrase rules against the established tools and the oracle."""

import re
from collections import Counter

import pytest
from hypothesis import given, settings
from oracles import extraction as oracle
from support import corpus_flags, lines_of, random_pair, randoms, sentence

from treeconv import Tree, UsageError
from treeconv.extract import Rule, extract_file, extract_rules, iter_rules

PEERS = {
    "thesis": "",
    "mbotmoses": "--preset mbotmoses",
    "mbotmoses-tree-to-tree": "--preset mbotmoses --syntax both",
    "moses-string-to-tree": "--kind scfg",
    "moses-tree-to-tree": "--kind scfg --syntax both",
    "moses-hiero": "--kind scfg --syntax none",
    "moses-phrase": "--kind phrase",
    "moses-ghkm": "--kind ghkm",
    "moses-ghkm-minimal": "--kind ghkm --max-nodes 0",
}


def fields(line):
    source, target, links, count, *_ = [*line.removeprefix("[MBOT] |||").split("|||"), "1"]
    groups = tuple(frozenset(group.split()) for group in links.split("||"))
    return source.strip(), target.strip(), groups, float(count)


def summed(lines):
    counts = Counter()
    for source, target, _, count in lines:
        counts[source, target] += count
    return counts


@pytest.mark.parametrize("name", PEERS)
def test_equals_the_established_tools(shared, small, cli, name):
    source = shared / "data/small/source.xml" if "both" in PEERS[name] else small[0]
    lines = cli(
        "extract", *corpus_flags([source, *small[1:]]), *PEERS[name].split()
    ).stdout.splitlines()
    expected = lines_of(shared / f"expected/small/{name}.extract.gz")
    ours, theirs = list(map(fields, lines)), list(map(fields, expected))
    # These two list a rule's occurrences in other groups than we do.
    if name != "thesis" and "scfg" not in PEERS[name]:
        assert Counter(ours) == Counter(theirs)
    ours, theirs = summed(ours), summed(theirs)
    assert ours.keys() == theirs.keys()
    assert max(abs(count / theirs[sides] - 1) for sides, count in ours.items()) < 1e-4


@pytest.mark.parametrize(("preset", "total"), [("thesis", 141_296), ("mbotmoses", 217_581)])
def test_totals_whatever_the_jobs(shared, tmp_path, preset, total):
    files = [shared / "data" / name for name in ("en.txt", "pl_malt.conll", "en-pl.align")]
    for jobs in (1, 3):
        assert (
            extract_file(*files, tmp_path / str(jobs), preset=preset, jobs=jobs)["rules"] == total
        )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    assert sum(int(line.split("|||")[-2]) for line in lines_of(tmp_path / "1")) == total


def random_limits(random, kind, syntax):
    limits = {
        "max_span": random.randint(2, 8),
        "max_target_span": random.choice([3, 5, 20]),
        "max_symbols": random.randint(1, 6),
        "max_holes": random.choice([0, 1, 2, 9, 9]),
        "min_hole_source": random.randint(1, 2),
        "min_hole_target": random.randint(1, 2),
    }
    limits |= {
        name: random.random() < 0.5
        for name in ("leading_hole", "adjacent_holes", "allow_unaligned_rules")
    }
    if kind == "mbot":
        limits["max_fragments"] = random.choice([1, 2, 9, 9])
    if syntax != "none":
        limits["chain_labels"] = random.choice(["innermost", "all", "all-with-holes"])
    return limits


@pytest.mark.parametrize("syntax", ["target", "both", "source", "none"])
@pytest.mark.parametrize(
    ("kind", "preset"), [("mbot", "thesis"), ("mbot", "mbotmoses"), ("scfg", None)]
)
@settings(max_examples=150)
@given(random=randoms)
def test_equals_the_oracle(kind, preset, syntax, random):
    pair = random_pair(random, repeats=random.random() < 0.5)
    limits = random_limits(random, kind, syntax)
    rules = extract_rules(*pair, kind=kind, syntax=syntax, preset=preset, **limits)
    counts, possible = oracle.extract(*pair, kind, syntax, preset, limits)
    ours = Counter()
    for rule in rules:
        ours[oracle.identity(rule, preset)] += rule.count
    assert ours == pytest.approx(counts, rel=1e-4)
    assert set(rules) <= possible


@settings(max_examples=150)
@given(random=randoms)
def test_joined_nodes_equal_the_oracle(random):
    def unlabelled(rule):
        sides = re.sub(r"\[[^]]*]", "[]", f"{rule.source_side} → {rule.target_side}")
        return sides, tuple(link for link in rule.links if link.source in rule.holes)

    pair = random_pair(random)
    limits = random_limits(random, "mbot", "none") | {"max_joined": random.randint(2, 4)}
    _, expected = oracle.extract(*pair, "mbot", "target", "soft", limits)
    found = extract_rules(*pair, preset="soft", **limits)
    assert set(map(unlabelled, found)) == set(map(unlabelled, expected))


@pytest.mark.parametrize("preset", ["thesis", "mbotmoses"])
@given(random=randoms)
def test_filling_the_holes_gives_an_initial_rule(preset, random):
    pair = random_pair(random)
    limits = {"preset": preset, "chain_labels": "innermost", "min_hole_target": 1}
    initial = set(extract_rules(*pair, max_holes=0, max_symbols=10, **limits))
    for rule in extract_rules(*pair, **limits):
        filled = [rule]
        for _ in rule.holes:
            filled = [
                partly.substitute(other)
                for partly in filled
                for other in initial
                if partly.source[partly.holes[0]].slots
                == tuple(part.label for part in other.fragments)
            ]
        assert initial.intersection(filled)


def test_sides_can_be_given_in_any_form(sample):
    target = sentence([2, 0], ["Kot", "śpi"], ["nsubj", "root"], ["NOUN", "VERB"])
    expected = extract_rules("cat sleeps", target, "0-0 1-1")
    assert [str(rule) for rule in expected] == [
        "[MBOT] ||| cat [X] ||| Kot [NOUN] ||| 0-0 ||| 1 |||",
        "[MBOT] ||| sleeps [X] ||| śpi [VERB] ||| 0-0 ||| 1 |||",
        "[MBOT] ||| cat sleeps [X] ||| Kot śpi [root] ||| 0-0 1-1 ||| 1 |||",
    ]
    tree = Tree.parse("(sent (root (nsubj (NOUN Kot)) (VERB śpi)))")
    for other in (target.to_tokenlist(), tree):
        assert extract_rules(["cat", "sleeps"], other, [(0, 0), (1, 1)]) == expected
    with pytest.raises(UsageError, match="needs a tree"):
        extract_rules("cat", "Kot", "0-0")


def test_streamed_rules_are_those_written(cli, sample):
    written = cli("extract", *corpus_flags(sample)).stdout.splitlines()
    assert list(iter_rules(*sample)) == list(map(Rule.parse, written))


def relinked(text, change):
    return re.sub(r"(\d+)-(\d+)", lambda link: change(int(link[1]), int(link[2])), text)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda text: relinked(text, lambda i, j: f"{i + 1}-{j + 1}"),
            "line 1, sentence 1: .*look 1-based",
        ),
        (
            lambda text: relinked(text, lambda i, j: f"{j}-{i}"),
            "line 1, sentence 1: .*look swapped",
        ),
        (
            lambda text: text.replace("\n", " 0-50\n", 2),
            "line 1, sentence 1: .*0-50 .*tokenized differently",
        ),
        (
            lambda text: text.replace("\n", "\n1-2-3 ", 1),
            "line 2, sentence 2: malformed link '1-2-3'",
        ),
        (
            lambda text: "".join(text.splitlines(True)[:-1]),
            "line 39: .*40 lines, .*40 sentences, .*39 lines",
        ),
        (lambda text: text + "0-0\n", "differ in length: .*41 lines"),
    ],
)
def test_bad_links(cli, write, sample, change, message):
    links = write("links", change(sample[2].read_text()))
    assert re.search(message, cli("extract", *corpus_flags([*sample[:2], links]), status=1).stderr)


def test_pairs_that_are_passed_over(cli, write):
    source = write("s", "a\n\na\na\na b c d\na b c\na\n")
    target = write("t", "x\nx\n\nx\nx x x x\nx\nX\n")
    links = write("l", "0-0\n0-0\n0-0\n\n0-0\n0-0\n0-0\n")
    flags = "--kind", "phrase", "--max-length", 3, "--max-ratio", 2, "--lowercase"
    result = cli("extract", *corpus_flags([source, target, links]), *flags)
    assert result.stdout == "a ||| x ||| 0-0\n" * 2
    assert (
        "2 empty lines or sentences passed over, 1 pair without links passed over, "
        "1 dropped by length, 1 dropped by length ratio" in result.stderr
    )


def test_an_exploding_pair(cli, write, tmp_path):
    """Each of 24 linked words can take an unlinked neighbour along: 2 ** 24 covers."""
    tree = "(S " + "(P (A x) (B y)) " * 24 + ")"
    links = " ".join(f"0-{2 * at}" for at in range(24))
    flags = corpus_flags(
        [write("s", "a\nb\n"), write("t", f"{tree}\n(S (A z))\n"), write("l", f"{links}\n0-0\n")]
    )
    flags += "--max-target-span", 50
    assert (
        "line 1, sentence 1: the pair would give over 1,000,000 rules"
        in cli("extract", *flags, status=1).stderr
    )
    assert (
        "1 pair, 1 rule occurrence, 1 skipped"
        in cli("extract", *flags, "--on-error", "skip", "-o", "out").stderr
    )
    assert lines_of(tmp_path / "out") == ["[MBOT] ||| b [X] ||| z [A] ||| 0-0 ||| 1 ||| "]


def test_the_rule_limit_is_exact(cli, write):
    flags = corpus_flags(
        [write("s", "a b\n"), write("t", "(S (A x) (B y))\n"), write("l", "0-0 1-1\n")]
    )
    assert "3 rule occurrences" in cli("extract", *flags, "--max-rules", 3).stderr
    cli("extract", *flags, "--max-rules", 2, status=1)


@pytest.mark.parametrize(
    "flags",
    [
        "--kind phrase --max-holes 2",
        "--kind phrase --syntax target",
        "--kind phrase --scheme head",
        "--kind ghkm --max-span 5",
        "--kind scfg --preset thesis",
        "--kind scfg --max-fragments 2",
        "--kind mbot-minimal --no-leading-hole",
        "--syntax none --chain-labels all",
        "--max-scope 2",
        "--preset full-long",
        "--max-span 0",
    ],
)
def test_flags_without_meaning_are_refused(cli, sample, flags):
    assert "Error:" in cli("extract", *corpus_flags(sample), *flags.split(), status=2).stderr
