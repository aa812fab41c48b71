import json
import re
import subprocess
import sys
from functools import partial

import pytest
from support import lines_of

import treeconv
from treeconv.translate import evaluate, evaluation


@pytest.fixture
def texts(sample, write):
    """The reference, and two systems that spoil a few and many of its sentences."""
    sentences = [it.forms for it in treeconv.read(sample[1])]

    def spoilt(name, step):
        changed = [it[::-1] if step and at % step == 0 else it for at, it in enumerate(sentences)]
        return write(name, "".join(" ".join(words) + "\n" for words in changed))

    return spoilt("reference", 0), spoilt("good", 9), spoilt("poor", 4)


def test_scores_and_p_values_are_those_of_the_sacrebleu_command(cli, texts):
    reference, *systems = texts
    flags = ["-tok", "none", "-m", "bleu", "chrf", "ter", "--paired-bs", "-f", "text", "-w", "4"]
    command = [sys.executable, "-m", "sacrebleu", reference, "-i", *systems, *flags]
    theirs = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    ours = json.loads(cli("evaluate", *systems, "--reference", reference, "--json").stdout)
    scores = [f"{it[name]:.4f}" for it in ours for name in ("bleu", "chrf", "ter")]
    assert scores == re.findall(r"(\d+\.\d{4}) \(", theirs)
    assert [f"{it['p_value']:.4f}" for it in ours[1:]] == re.findall(r"\(p = (\S+)\)", theirs)[::3]
    assert [it["name"] for it in ours] == list(map(str, systems))


def test_a_system_does_not_differ_from_itself(cli, texts):
    reference, good, poor = texts
    table = cli("evaluate", good, good, poor, f"--reference={reference}").stdout.splitlines()
    assert [line.split()[-1] for line in table[:4]] == ["p-value", "–", "1.000", "0.110"]
    assert "nrefs:1|case:mixed|eff:no|tok:none" in table[5]


def test_references_may_be_several_escaped_or_parsed(cli, write, sample, texts):
    output = write("out", 'a & b " c\n\nd e f g\n')
    first = write("first", "a &amp; b &quot; c\n\nx\n")
    second = write("second", "y\n\nd e f g\n")
    found = json.loads(cli("evaluate", output, "--reference", first, second, "--json").stdout)
    assert (found[0]["bleu"], found[0]["ter"]) == (pytest.approx(100), 0)
    assert evaluate(texts[0], sample[1])[0].bleu == pytest.approx(100)


def test_texts_that_do_not_fit(cli, write, texts):
    reference, good, _ = texts
    lines = lines_of(good)
    short = write("short", "\n".join(lines[1:]))
    message = cli("evaluate", good, short, "--reference", reference, status=1).stderr
    assert re.search("short: its number of sentences is 39, but .*reference has 40", message)
    assert cli("evaluate", good, "--reference", reference).stderr == ""
    lower = write("lower", "\n".join(lines).lower())
    assert "cased otherwise" in cli("evaluate", lower, "--reference", reference).stderr
    assert cli("evaluate", lower, "--reference", reference, "--lowercase").stderr == ""
    raw = write("raw", re.sub(r" ([.,?])", r"\1", "\n".join(lines)))
    assert "raw seems to be tokenized otherwise" in cli("evaluate", good, "--reference", raw).stderr
    for text, cause in (("", "no sentences"), ("\n\n", "no (sentences|words)")):
        empty = write("empty", text)
        assert re.search(cause, cli("evaluate", empty, "--reference", empty, status=1).stderr)


def test_the_bleu_of_the_established_decoders(shared, monkeypatch):
    for slow in ("CHRF", "TER"):  # there are no figures to compare these with
        monkeypatch.setattr(evaluation, slow, partial(evaluation.BLEU, tokenize="none", force=True))
    expected = {"mbot": 35.17, "scfg": 35.40, "ghkm": 35.02, "hiero": 36.25, "phrase": 35.78}
    systems = [shared / f"expected/translate/{name}.test.de" for name in expected]
    found = evaluate(systems, shared / "data/multi30k/test.de")
    assert [round(it.bleu, 2) for it in found] == list(expected.values())
