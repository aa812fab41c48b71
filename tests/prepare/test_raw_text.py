"""A model that takes and gives ordinary text, against the same model on text prepared by hand."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import treeconv
from treeconv import DataError, UsageError, corpora
from treeconv.extract import Model, filter_model, train
from treeconv.prepare import add_preordering
from treeconv.prepare.adding import set_steps
from treeconv.prepare.parsers.step import ParsingStep
from treeconv.prepare.text.casing import CasingStep, count_forms
from treeconv.prepare.text.tokenizing import TokenizingStep
from treeconv.translate import Translator, estimate_lm, translate_file, tune

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

ORDER = Path(__file__).parents[1] / "stored/preordering-1.json.gz"
SOURCE = ["the man sees Anna .", "Anna sees the man , too .", '" the man ! "']
TARGET = ["der Mann sieht Anna .", "Anna sieht den Mann , auch .", "„ der Mann ! “"]
RAW = 'The man sees Anna.\n\n"The man!"\nThe man sees ZoRk, too.\n'
ORDINARY = "Der Mann sieht Anna.\n\n„Der Mann!“\nDer Mann sieht ZoRk, auch.\n"
# Each word depends on the one before it.
PARSER = """import sys
for line in sys.stdin:
    cells = line.split("\\t")
    if cells[0].isdigit():
        cells[3:8] = "X", "X", "_", str(int(cells[0]) - 1), "dep"
    print(*cells, sep="\\t", end="", flush=True)
"""


def conll(line):
    rows = enumerate(line.split())
    return "".join(f"{at + 1}\t{it}\t_\tX\tX\t_\t{at}\tdep\t_\t_\n" for at, it in rows) + "\n"


def trained(folder, mode="true", **options):
    model, steps = folder / "model", {}
    for side, language, lines in ("source", "en", SOURCE), ("target", "de", TARGET):
        forms = count_forms(line.split() for line in [*lines, "ja der"])
        casing = CasingStep.learn(folder / f"{side}-casing.json", mode, forms)
        steps[side] = [casing, TokenizingStep.learn(folder / f"{side}.json", language, {})]
        cased = [" ".join(casing.prepared(line.split())) + "\n" for line in lines]
        is_parsed = options.get("syntax") == side
        (folder / side).write_text("".join(map(conll, cased) if is_parsed else cased))
    links = (" ".join(f"{at}-{at}" for at in range(len(it.split()))) + "\n" for it in SOURCE)
    (folder / "links").write_text("".join(links))
    train(folder / "source", folder / "target", folder / "links", model, **options)
    estimate_lm(folder / "target", model / "lm.arpa.gz", order=3)
    set_steps(model, steps, force=False)
    return model


@pytest.fixture(scope="module", params=["true", "lower"])
def model(request, tmp_path_factory):
    return trained(tmp_path_factory.mktemp("raw"), request.param, kind="phrase")


@pytest.fixture
def parser(write):
    return f"command:{sys.executable} {write('parser.py', PARSER)}"


def test_ordinary_text_in_and_out(cli, model, write):
    assert cli("translate", model, write("raw", RAW)).stdout == ORDINARY
    cli("filter", model, "--input", "raw", "-o", "less")
    assert cli("translate", "less", input=RAW).stdout == ORDINARY
    found = list(Translator(model).translate_all(RAW.splitlines()))
    assert list(map(str, found)) == ORDINARY.splitlines()
    assert found[0].words == found[0].derivation.target
    assert " ".join(found[0].words).lower() == TARGET[0].lower()
    assert Model(model).lookup("Anna")


def test_tokenized_and_parsed_input(cli, model, write):
    translator, words = Translator(model), ["The", "man", "sees", "U.S.A!"]
    parsed = write("parsed", conll(" ".join(words)))
    trees = write("trees", "(S (D The) (N man) (V sees) (N U.S.A!))\n")
    for given in words, next(treeconv.read(parsed)), next(treeconv.read_trees(trees)):
        assert str(translator.translate(given)) == "Der Mann sieht U.S.A!"
    for path in parsed, trees:
        filter_model(model, "less", text=path)
        assert cli("translate", "less", path).stdout == "Der Mann sieht U.S.A!\n"
    expected = " ".join(translator.translate(words).words)
    assert cli("translate", model, "--tokenized", input=" ".join(words)).stdout == f"{expected}\n"
    assert f"||| {expected} |||" in cli("translate", model, parsed, "--nbest", 1).stdout


def test_markup_is_text_and_line_numbers_are_the_users(model, write):
    translation = Translator(model, distortion_limit=0).translate("x | <b> &amp;\ny")
    assert translation.words == ("x", "|", "<", "b", ">", "&", "amp", ";", "y")
    with pytest.raises(DataError, match=r"line 3, sentence 3: 260 words"):
        translate_file(model, write("long", "Anna.\n\n" + "man, " * 130 + "\n"))
    with pytest.raises(DataError, match="line 5"):
        translate_file(model, write("bad", conll("The man") + conll("The man").replace("2", "x")))


def test_tuning_prepares_both_sides(model, write, tmp_path):
    def tuned(source, references, **options):
        files = write("dev", source), write("references", references)
        return tune(model, *files, tmp_path / "weights", rounds=1, nbest=2, **options).bleu

    assert tuned(RAW, ORDINARY) == pytest.approx(100)
    assert tuned(SOURCE[0], TARGET[0], tokenized=True) == pytest.approx(100)
    with pytest.warns(treeconv.TreeconvWarning, match="tokenized otherwise"):
        assert tuned(SOURCE[0], "Der Mann sieht Anna.", tokenized=True) < 90


def test_a_source_is_parsed_only_if_it_must_be(cli, parser, tmp_path, write):
    model = trained(tmp_path, kind="scfg", syntax="source")
    assert "name a parser" in cli("translate", model, input="The man.\n", status=1).stderr
    set_steps(model, {side: [ParsingStep(parser)] for side in ("source", "target")}, force=False)
    raw, ordinary = 'The man sees Anna.\n\n"The man!"\n', ORDINARY.splitlines()[:3]
    assert "give it again" in cli("translate", model, write("raw", raw), status=2).stderr
    assert cli("translate", model, "raw", "--parser", parser).stdout.splitlines() == ordinary
    cli("filter", model, "--input", "raw", "-o", "less")
    assert cli("translate", "less", input=conll("The man sees Anna .")).stdout == ordinary[0] + "\n"
    given = [*raw.splitlines(), SOURCE[0].split()]
    found = Translator(model, parser=parser).translate_all(given)
    assert list(map(str, found)) == [*ordinary, ordinary[0]]


def test_preordering_follows_parsing_and_casing(model, parser, tmp_path, recwarn):
    model = shutil.copytree(model, tmp_path / "model")
    set_steps(model, {"source": [ParsingStep(parser)]}, force=False)
    assert str(Translator(model).translate("The man")) == "Der Mann"
    with pytest.raises(UsageError, match="no effect"):
        Translator(model, parser=parser)
    add_preordering(model, ORDER)
    names = [it["name"] for it in json.loads((model / "model.json").read_text())["steps"]["source"]]
    assert names[:4] == ["tokenize", "parse", "case", "preorder"]
    translator = Translator(model, parser=parser)
    by_hand = next(treeconv.read(corpora.path("en.conll")))
    assert sorted(translator.translate(by_hand).derivation.source)[0] == "?"
    assert sorted(translator.translate("The man.").derivation.source) == [".", "man", "the"]
    assert not [it for it in recwarn if "already reordered" in str(it.message)]
