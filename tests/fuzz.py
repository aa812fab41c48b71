"""Feeds damaged files to every reader. Anything but a result or one of our errors is a fault.

For a long run: python tests/fuzz.py SEED ROUNDS
"""

import gzip
import math
import os
import sys
import warnings
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from oracles.language_models import arpa_text, random_model
from systems import random_system, write_system

import treeconv
from treeconv import corpora, extract
from treeconv.analysis import gather
from treeconv.constituency.batch import escaped_words
from treeconv.io.lattices import plf_line
from treeconv.prepare.preordering.lattices import lattice_of
from treeconv.translate import (
    LanguageModel,
    Preorderer,
    estimate_lm,
    preorder_file,
    read_derivations,
    score_preordering,
    translate_file,
)

DERIVATIONS = Path(__file__).with_name("stored") / "derivations-1.jsonl"
PREORDERER = Preorderer(DERIVATIONS.with_name("preordering-1.json.gz"))
PHRASES = DERIVATIONS.with_name("phrase-model-1.json.gz")
PIECES = [
    *(bytes([byte]) for byte in b"\t\t\n\n\r _#\"',;-.:0123456789()<>[]|&/=%\0\xff\xc3"),
    *(
        text.encode()
        for text in ["\n\n", "\ufeff", "\u2028", "↑", "↓", "İ", "&amp;", "&quot", "-LRB-", " ||| "]
    ),
    *(
        b"</tree>",
        b'<tree label="',
        b"99999999999",
        b"1-2",
        b"OrigHead=2|OrigDeprel=x",
        b"(())",
        b"\t_",
    ),
]
ARPA_PIECES = [
    *PIECES,
    *(b"<s>", b"</s>", b"<unk>", b"-99", b"-inf", b"nan", b"e-9", b"e29", b"e999"),
    *(b"\\data\\\n", b"\\end\\\n", b"\\2-grams:\n", b"ngram 4=0\n"),
]
STYLES = ["flat", "flat", "left", "right", "phrase"]
TREE_WRITERS = [
    treeconv.Tree.to_moses,
    str,
    lambda tree: str(tree).replace(" (", "\n ("),
    lambda tree: " ".join(tree.words),
]
KINDS = [
    *(
        {"syntax": syntax, "kind": kind}
        for syntax in ("target", "both", "source", "none")
        for kind in ("mbot", "scfg")
    ),
    *({"kind": kind} for kind in ("mbot-minimal", "ghkm", "phrase", "virtual-nodes")),
    {"preset": "mbotmoses"},
]


def damaged(random, data, pieces=PIECES):
    data = bytearray(data)
    for _ in range(random.choice([0, 1, 1, 1, 2, 5, 20])):
        at, other = random.randint(0, len(data)), random.randint(0, len(data))
        piece = random.choice(
            [random.choice(pieces), random.choice(pieces), b"", data[other : other + 40]]
        )
        data[at : at + random.choice([0, 0, 1, 1, 9, 200])] = piece
    if random.random() < 0.1:
        del data[random.randint(0, len(data)) :]
    if random.random() < 0.04:
        return damaged(
            random,
            random.choice(
                [gzip.compress(data, mtime=0), data.decode(errors="replace").encode("utf-16")]
            ),
        )
    return bytes(data)


def with_stray_heads(random, sentence):
    heads = (random.choice([it, it, random.randint(0, len(sentence) + 1)]) for it in sentence.heads)
    return sentence.with_edges(heads, sentence.labels)


def as_conll(random, sentences):
    if random.random() < 0.2:
        sentences = [with_stray_heads(random, it) for it in sentences]
    conll = "".join(sentence.to_conll() for sentence in sentences)
    return random.choice([conll, "# text\n" + conll, conll.replace("\t", random.choice(",; "))])


def as_trees(random, sentences):
    style, write = random.choice(STYLES), random.choice(TREE_WRITERS)
    return "".join(write(treeconv.to_tree(it, style=style)) + "\n" for it in sentences)


def clean_files(random, corpus):
    """A few pairs of the sample, in every format."""
    chosen = random.sample(corpus, 3)
    files = {"links": "".join(links + "\n" for *_, links in chosen)}
    for at, side in enumerate(("source", "target")):
        sentences = [
            treeconv.lift(pair[at]) if random.random() < 0.3 else pair[at] for pair in chosen
        ]
        files[side] = random.choice([as_conll, as_trees])(random, sentences)
    files["tagged"] = (
        "".join(f"{word.form}\t{word.upos}\t<unknown>\n" for word in chosen[0][1].words) + "</s>\n"
    )
    files["rule"] = str(random.choice(extract.extract_rules(*chosen[0])))
    files["arpa"] = arpa_text(random_model(random))
    files["derivations"] = random.choice(DERIVATIONS.read_text("utf-8").splitlines(keepends=True))
    words = random.choices("abc'", k=4)
    files["lattice"] = plf_line(
        lattice_of([random.sample(range(4), 4) for _ in "123"], escaped_words(words))
    )
    return files


def scores(arpa):
    model = LanguageModel(arpa)
    assert all(math.isfinite(model.score(text)) for text in ("", "a b c a b", "d & x a a a"))


def estimates(text, out, **options):
    """What is written must be read."""
    with warnings.catch_warnings(action="ignore"):
        estimate_lm(text, out, **options)
    try:
        scores(out)
    except treeconv.TreeconvError as error:
        raise AssertionError(error) from error


def has_only_trees(path, out):
    """Whatever else is wrong with a repaired file, it has no cycle."""
    assert "cycle" not in treeconv.check_file(path, out, repair=True, jobs=1).problems


def attempts(random, source, target, links, tagged, rule, arpa, derivations, lattice, out):
    run = {"on_error": random.choice(["fail", "skip"]), "jobs": 1}
    repairs = {name: random.random() < 0.3 for name in ("repair", "single_root")}
    trees = run | repairs
    yield lambda: has_only_trees(target, out)
    to = random.choice(["moses", "brackets", "discbracket", "export", "conll", "text"])
    yield lambda: treeconv.convert_file(target, out, to=to, lowercase=True, **trees)
    yield lambda: treeconv.convert_file(target, out, to=to, style=random.choice(STYLES), **run)
    if random.random() < 0.2:
        model = out.with_name("phrase-model")
        saved = gzip.decompress(PHRASES.read_bytes())
        model.write_bytes(damaged(random, saved[:4000]) + saved[4000:])
        yield lambda: treeconv.convert_file(
            target, out, style="phrase", phrase_model=model, **trees
        )
    yield lambda: treeconv.evaluate_trees(target, target)
    yield lambda: treeconv.convert_file(target, out, normalize="paper", order="shortest", **run)
    yield lambda: treeconv.lift_file(target, out, keep_original=True, **trees)
    yield lambda: treeconv.unlift_file(target, out, scheme=random.choice(["path", "head"]), **trees)
    yield lambda: list(treeconv.read_trees(target, **repairs))
    yield lambda: extract.check_corpus(source, target, links, out)
    yield lambda: extract.extract_file(source, target, links, out, **random.choice(KINDS), **trees)
    yield lambda: extract.symmetrize_files(links, links, out, **run)
    yield lambda: gather(target, align=[links], side="target", jobs=1)
    yield lambda: treeconv.tagged_to_conll(tagged, out, **run)
    yield lambda: str(extract.Rule.parse(rule.read_bytes().decode(errors="replace")))
    yield lambda: scores(arpa)
    to = random.choice(["text", "conll", "order"])
    yield lambda: preorder_file(PREORDERER, source, out, to=to, best=3, align=links, **trees)
    yield lambda: preorder_file(PREORDERER, source, out, to="lattice", best=9, **run)
    yield lambda: score_preordering(PREORDERER, source, links, best=3, **run)
    yield lambda: translate_file(
        out.with_name("phrases"), lattice, out, derivations=out.with_name("traces"), **run
    )
    yield lambda: list(read_derivations(derivations))
    if random.random() < 0.2:
        yield lambda: estimates(target, out, order=random.randint(1, 4), **run)
    if random.random() < 0.02:
        yield lambda: extract.train(
            source, target, links, out.with_name("model"), **random.choice(KINDS), **run
        )
        yield lambda: extract.filter_model(
            out.with_name("model"), out.with_name("less"), text=source, **run
        )
        yield lambda: gather(rule, jobs=1)


def fuzz(seed, rounds):
    """Returns how many attempts gave a result, and how many one of our errors."""
    random, outcomes = Random(seed), Counter()
    sides = (treeconv.read(corpora.path(name)) for name in ("en.conll", "pl.conll"))
    corpus = list(zip(*sides, corpora.path("en-pl.align").read_text().splitlines(), strict=True))
    with TemporaryDirectory() as folder:
        write_system(Path(folder, "phrases"), random_system(random, "phrase"), "phrase")
        for number in range(rounds):
            paths = {}
            for name, text in clean_files(random, corpus).items():
                paths[name] = Path(folder, name)
                pieces = ARPA_PIECES if name == "arpa" else PIECES
                paths[name].write_bytes(
                    damaged(random, text.encode(), pieces)
                    if random.random() < 0.6
                    else text.encode()
                )
            for attempt in attempts(random, **paths, out=Path(folder, "out")):
                try:
                    attempt()
                    outcomes["results"] += 1
                except treeconv.TreeconvError:
                    outcomes["errors"] += 1
                except Exception as error:
                    error.add_note(
                        f"round {number}: {[path.read_bytes() for path in paths.values()]}"
                    )
                    raise
    return outcomes


if __name__ == "__main__":
    print(os.path.dirname(treeconv.__file__), dict(fuzz(int(sys.argv[1]), int(sys.argv[2]))))
