"""A model that is filtered for a text translates that text as the whole model does."""

import json
from random import Random
from typing import get_args

import pytest
from support import lines_of, random_tree

from treeconv import DataError, TreeconvWarning
from treeconv.extract import Model, filter_model, train
from treeconv.extract.grammar.formats import Kind
from treeconv.io.lattices import Arc, plf_line
from treeconv.translate import estimate_lm, translate_file
from treeconv.translate.features.weights import starting_weights

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

WORDS = ["a", "B", "b", "Ż", "c", "d", "e", "f", "&", "[x]", "it's"]
SYSTEMS = [
    *({"kind": kind} for kind in get_args(Kind)),
    {"kind": "mbot", "min_hole_source": 1, "min_hole_target": 1, "lowercase": True},
    {"kind": "mbot", "syntax": "both", "min_hole_source": 1, "min_hole_target": 1},
    {"kind": "scfg", "syntax": "source", "lowercase": True},
    {"kind": "scfg", "syntax": "none"},
    {"kind": "phrase", "lowercase": True},
    {"kind": "phrase", "reordering": True},
    {"kind": "mbot-soft"},
]


def random_sentences(random, count, words=WORDS):
    return [random.choices(words, k=random.randint(2, 6)) for _ in range(count)]


def write_trees(path, random, sentences):
    path.write_text("".join(random_tree(random, it).to_brackets() + "\n" for it in sentences))
    return path


def random_model(folder, random, options):
    """Each word has two translations, and the target's order is any."""
    sources, targets, links = random_sentences(random, 40), [], []
    for source in sources:
        order = random.sample(range(len(source)), len(source))
        targets.append([source[at] + random.choice("12") for at in order])
        links.append(" ".join(f"{at}-{place}" for place, at in enumerate(order)) + "\n")
    source = write_trees(folder / "source", random, sources)
    target = write_trees(folder / "target", random, targets)
    (folder / "links").write_text("".join(links))
    model = folder / "model"
    train(source, target, folder / "links", model, trust_links=True, jobs=1, **options)
    estimate_lm(target, model / "lm.arpa.gz", order=2, lowercase="lowercase" in options, jobs=1)
    names = starting_weights(Model(model).description.rules)
    weights = {name: random.uniform(-0.3, 1) for name in names}
    (model / "weights.json").write_text(json.dumps(weights))
    return model


def nbest_lists(model, text):
    translate_file(model, text, text.with_name("nbest"), nbest=30, jobs=1)
    return lines_of(text.with_name("nbest"))


@pytest.mark.parametrize("options", SYSTEMS, ids=lambda it: "-".join(map(str, it.values())))
def test_a_filtered_model_gives_the_same_nbest_lists(tmp_path, options):
    random = Random(str(options))
    model, text, small = random_model(tmp_path, random, options), tmp_path / "text", tmp_path / "s"
    has_trees = Model(model).info["settings"]["syntax"] in ("source", "both")
    for words in (WORDS, WORDS, [*WORDS, "new"], ["new"]):
        sentences = random_sentences(random, 3, words)
        if has_trees:
            write_trees(text, random, sentences)
        else:
            text.write_text("".join(" ".join(it) + "\n" for it in sentences))
        assert filter_model(model, small, text=text, jobs=1)["rules_dropped"]
        assert nbest_lists(small, text) == nbest_lists(model, text) != []


@pytest.mark.parametrize("options", [{"kind": "phrase"}, {"kind": "phrase", "lowercase": True}])
def test_lattices_get_the_same_nbest_lists(tmp_path, options):
    random, text, small = Random(1), tmp_path / "text", tmp_path / "small"
    model, words = random_model(tmp_path, random, options), WORDS[:-1]
    for _ in range(4):
        ends = [(at, end) for at in range(4) for end in (at + 1, random.randint(at + 1, 4))]
        text.write_text(plf_line([Arc(*it, random.choice(words)) for it in ends]))
        assert filter_model(model, small, text=text, jobs=1)["rules_dropped"]
        assert nbest_lists(small, text) == nbest_lists(model, text) != []
    text.write_text(text.read_text() * 3 + "((('a',1.0,2),),)\n")
    with pytest.raises(DataError, match="line 4, sentence 4: malformed lattice"):
        filter_model(model, small, text=text)


@pytest.mark.parametrize("other", [{"min_count": 1}, {"best": 1}, {"max_fragments": 2}])
def test_filtering_for_a_text_changes_nothing_beside_other_filters(tmp_path, other):
    random, text = Random(1), tmp_path / "text"
    model = random_model(tmp_path, random, SYSTEMS[6])
    text.write_text("".join(" ".join(it) + "\n" for it in random_sentences(random, 3)))
    filter_model(model, tmp_path / "other", **other)
    filter_model(model, tmp_path / "both", text=text, **other)
    filter_model(model, tmp_path / "first", text=text)
    filter_model(tmp_path / "first", tmp_path / "second", **other)
    expected = nbest_lists(tmp_path / "other", text)
    assert nbest_lists(tmp_path / "both", text) == expected
    assert nbest_lists(tmp_path / "second", text) == expected


@pytest.mark.parametrize(
    "typed", ['"a b"\n"c d"\n"a c"\n', "AC/DC TCP/IP\n", "a\u00a0b c\n"], ids=ascii
)
def test_typed_text_is_read_as_for_translation(tmp_path, write, typed):
    text, model = write("text", typed), tmp_path / "model"
    lines = typed.splitlines()
    links = write("links", "".join("0-0 1-1\n" for _ in lines))
    train(
        text,
        write("target", "x y\n" * len(lines)),
        links,
        model,
        kind="phrase",
        source_format="text",
    )
    estimate_lm(tmp_path / "target", model / "lm.arpa.gz", order=2)
    assert filter_model(model, tmp_path / "small", text=text)["rules"] == len(Model(model))
    assert nbest_lists(tmp_path / "small", text) == nbest_lists(model, text)


def test_trees_that_could_pass_for_text(tmp_path, write):
    model = random_model(tmp_path, Random(1), SYSTEMS[8])
    filter_model(model, tmp_path / "of trees", text=write("trees", "(A a b c)\n"))
    filter_model(model, tmp_path / "of words", text=write("words", "a b c\n"))
    assert list(Model(tmp_path / "of trees")) == list(Model(tmp_path / "of words"))


def test_tuned_weights_stay_in_the_decoders_configuration(cli, sample, tmp_path):
    estimate_lm(sample[1], "lm.arpa", order=2)
    train(*sample, "whole", kind="phrase", lm="lm.arpa")
    cli("tune", "whole", "--source", sample[0], "--reference", sample[1], "--rounds", 1)
    filter_model("whole", "small", text=sample[0])
    whole, small = ((tmp_path / it / "moses.ini").read_text() for it in ("whole", "small"))
    assert small == whole.replace(f"{tmp_path}/whole/", f"{tmp_path}/small/")
    (tmp_path / "whole/weights.json").write_text("[]")
    with pytest.raises(DataError, match=r"weights\.json: expected a JSON object"):
        filter_model("whole", "small", text=sample[0])


def test_weights_that_await_the_filtered_model_are_pointed_out(sample_model, sample, tmp_path):
    (tmp_path / "weights.json").write_text("{}")
    with pytest.warns(TreeconvWarning, match=r"weights\.json is not from .*sample, but"):
        filter_model(sample_model, tmp_path, text=sample[0])
