import json
import os
import random
import re
import subprocess
import sys
from functools import partial

import pytest
import sacrebleu
from support import lines_of

import treeconv
from treeconv.translate import evaluate
from treeconv.translate.evaluation import scores as evaluation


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


PIECES = [
    *(
        "le",
        "Chat",
        "dort",
        "İΣ",
        "e\u0301",
        "é",
        "我们明天",
        "ภาษา",
        "3.5",
        "1,000-2",
        ".",
        "?!",
        "😀",
    ),
    *('"', '"a, b"', '""', "'s", "(S (N a))", "<tree>", "a|b|c", "AC/DC", "|||", "#", "\\"),
    *("&amp;", "&quot;", "&#124;", "&AMP;", "&amp;lt;", "&", "<skipped>", "\ufeff", "\u200b"),
]
SPACES = [" "] * 8 + ["", "  ", *"\r\f\v\x1c\x85\u00a0\u2009\u2028\u2029\u202f\u3000"]


def any_texts(rng, pieces, spaces):
    """A system and two references, which share most of their words."""

    def piece():
        return rng.choice(pieces) if rng.random() < 0.9 else chr(rng.randrange(32, 0xD800))

    def line(words):
        text = "".join(rng.choice(spaces) + (it if rng.random() < 0.9 else piece()) for it in words)
        return rng.choice(["{}", "{}", '"{}"', "{} "]).format(text[rng.randrange(2) :])

    sentences = [[piece() for _ in range(rng.choice([0, 2, 7, 9]))] for _ in range(4)]
    return [[line(words) for words in [pieces[:3], *sentences]] for _ in range(3)]


def sacrebleus(system, references, lowercase, tokenize):
    """As its command scores files with these lines."""
    system, *references = ([line.rstrip() for line in it] for it in (system, *references))
    metrics = {
        "bleu": sacrebleu.BLEU(lowercase=lowercase, tokenize=tokenize, force=True),
        "chrf": sacrebleu.CHRF(lowercase=lowercase),
        "ter": sacrebleu.TER(),
    }
    scores = [it.corpus_score(system, references).score for it in metrics.values()]
    return scores, {name: str(it.get_signature()) for name, it in metrics.items()}


@pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")
@pytest.mark.parametrize("tokenize", ["none", "13a", "intl", "char", "zh"])
def test_any_text_has_sacrebleus_figures_under_sacrebleus_signature(write, tokenize):
    rng, marked = random.Random(tokenize), 0
    for trial in range(12):
        lowercase, verbatim = trial % 2 == 1, trial % 3 == 0
        formats = {"system_format": "text", "reference_format": "text"} if trial > 5 else {}
        # Unless the format is stated, a tab in most lines is refused as columns.
        spaces = [*SPACES, "\t"] if formats else SPACES
        texts = any_texts(rng, PIECES if trial % 3 < 2 else PIECES[:-9], spaces)
        system, *references = (write(f"{at}", "\n".join(it) + "\n") for at, it in enumerate(texts))
        options = {"lowercase": lowercase, "tokenize": tokenize, "verbatim": verbatim}
        (found,) = evaluate(system, references, **options, **formats)
        scores, signatures = sacrebleus(texts[0], texts[1:], lowercase, tokenize)
        if trial % 3 == 1 and found.signatures != signatures:
            assert all(
                re.search("bom:removed|unescape:moses", it) for it in found.signatures.values()
            )
            marked += 1
        else:
            assert (list(found[1:4]), found.signatures) == (scores, signatures)
    assert marked


def test_intervals_and_sentence_scores_are_those_of_the_sacrebleu_command(cli, texts):
    reference, _, poor = texts

    def theirs(*flags):
        command = [sys.executable, "-m", "sacrebleu", reference, "-i", poor, "-lc", "-w", "2"]
        return subprocess.run([*command, *flags], capture_output=True, check=True).stdout.decode()

    command = "evaluate", poor, "--reference", reference, "--lowercase", "--tokenize", "13a"
    table = cli(*command, "--confidence").stdout
    for it in json.loads(theirs("-m", "bleu", "chrf", "ter", "--chrf-lowercase", "--confidence")):
        assert f"{it['score']:.2f} ({it['confidence'].removeprefix('μ = ')})" in table
        assert f": {it['signature']}\n" in table
    (record,) = json.loads(cli(*command, "--by-sentence", "--json").stdout)
    lines = theirs("--sentence-level").splitlines()
    assert [f"{it['bleu']:.2f}" for it in record["by_sentence"]] == [it.split()[2] for it in lines]
    assert lines[0].startswith(f"BLEU|{record['signatures']['sentence_bleu']} ")
    first = [lines_of(poor)[0].lower(), [lines_of(reference)[0].lower()]]
    assert record["by_sentence"][0]["chrf"] == sacrebleu.sentence_chrf(*first).score
    assert record["by_sentence"][0]["ter"] == sacrebleu.sentence_ter(*first).score


CATS = "le chat dort sur le lit\nle chien mange dans le jardin\n"


@pytest.mark.parametrize(
    ("system", "reference"),
    [
        ("il a payé 10 000 euros !\n", "il a payé 10\u00a0000 euros\u00a0!\n"),
        (CATS, CATS + "\n \n"),
        (CATS + "\n", CATS),
        ('"Yes, he ""did"" it."\n' * 3, '"Yes, he ""did"" it."\n' * 3),
    ],
)
def test_texts_that_are_the_same(cli, write, system, reference):
    result = cli("evaluate", write("system", system), "--reference", write("reference", reference))
    assert result.stdout.split("\n")[1].split()[1:4] == ["100.00", "100.00", "0.00"]


def test_the_signature_names_what_sacrebleu_would_not_do(write, sample, texts):
    plain = write("plain", "a & b c\n")
    for text, field in (
        ("a &amp; b c\n", "|unescape:moses|"),
        ("\ufeffa & b c\n", "|bom:removed|"),
    ):
        (found,) = evaluate(plain, write("other", text))
        assert (found.ter, field in found.signatures["ter"]) == (0, True)
        (found,) = evaluate(plain, write("other", text), verbatim=True)
        assert (found.ter, field in found.signatures["ter"]) == (25, False)
    assert "|words:conll|" in evaluate(texts[0], sample[1])[0].signatures["bleu"]


def test_a_system_that_holds_more_than_its_sentences(cli, write):
    lines = CATS.splitlines()
    nbest = write(
        "nbest", "".join(f"{at} ||| {it} ||| lm= -3 ||| -4\n" for at, it in enumerate(lines))
    )
    command = "evaluate", nbest, "--reference", write("reference", CATS)
    assert "n-best list" in cli(*command, status=1).stderr
    assert "n-best list" in cli(*command, "--reference-format", "text", status=1).stderr
    cli(*command, "--system-format", "text")
    factored = write("factored", re.sub(r"(\S+)", r"\1|x|N", CATS * 3))
    cli("evaluate", factored, "--reference", factored, "--reference-format", "text")
    trees = write("trees", "(S (N a) (V b))\n")
    assert "--trees compares brackets" in cli("evaluate", trees, "--reference", trees).stderr


def test_decomposed_accents_and_unsplit_text_are_warned_of(cli, write):
    def result(system, reference, *flags):
        return cli("evaluate", write("a", system), "--reference", write("b", reference), *flags)

    polish = "rząd przyjął ustawę .\n" + CATS * 2
    assert "decomposed" in result(polish, polish.replace("ą", "a\u0328")).stderr
    chinese = "我们明天下午在学校门口见面。\n她每天晚上都在图书馆看书。\n"
    other = chinese.replace("下", "上").replace("她", "他")
    assert "not split into words" in result(chinese, other).stderr
    split = result(chinese, other, "--tokenize", "zh")
    assert (split.stderr, split.stdout.split()[6][:4]) == ("", "84.6")
    assert result(*["我们 明天 下午 在 图书馆 见面 。\n"] * 2).stderr == ""
    assert "not split into words" in result(*["ฉันอ่านหนังสือที่ห้องสมุดทุกคืน\n"] * 2).stderr


def test_a_tokenizer_that_lacks_something(cli, texts, tmp_path, monkeypatch):
    monkeypatch.setattr("treeconv.translate.evaluation.tokenizers.find_spec", lambda name: None)
    monkeypatch.setattr("sacrebleu.utils.SACREBLEU_DIR", str(tmp_path))
    command = "evaluate", texts[1], "--reference", texts[0], "--tokenize"
    assert "pip install 'sacrebleu[ja]'" in cli(*command, "ja-mecab", status=2).stderr
    assert re.search("sentencepiece.*save https:", cli(*command, "flores200", status=2).stderr)


def test_folders_and_pipes(cli, write, tmp_path):
    (tmp_path / "parts").mkdir()
    for number, line in zip((2, 10), CATS.splitlines(), strict=True):
        write(f"parts/{number}.txt", line)
    assert "100.00" in cli("evaluate", "parts", "--reference", write("all", CATS)).stdout
    trees = "".join(f"(S (X {line}))\n" for line in CATS.splitlines()).replace("le ", "(D le) ")
    assert "100.00" in cli("evaluate", "all", "--reference", "-", input=trees).stdout
    result = cli("evaluate", "all", "--reference", "-", input=trees + "(S (A a)\n", status=1)
    assert "standard input, line 3" in result.stderr
    reading, writing = os.pipe()
    with open(reading), open(writing, "w") as pipe:
        pipe.write(CATS)
        pipe.close()
        assert evaluate(f"/dev/fd/{reading}", tmp_path / "parts")[0].ter == 0
