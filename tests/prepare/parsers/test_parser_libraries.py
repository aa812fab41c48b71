"""spaCy and UDPipe, with tiny models of the sample, against what the libraries give alone."""

import pytest

import treeconv
from treeconv import TreeconvError, corpora
from treeconv.io.chunk import Chunk
from treeconv.prepare import parse_file
from treeconv.prepare.parsers.parser import ParserName
from treeconv.prepare.parsers.step import ParsingStep

GOLD = list(treeconv.read(corpora.path("en.conll")))
WORDS = [[it.form for it in sentence.words] for sentence in GOLD]
TOKENIZED = Chunk.of("".join(" ".join(it) + "\n" for it in WORDS), "text")
RAW = ["It rains. We stay, and read.", "", "The  vote\tis over."]


@pytest.fixture(scope="module")
def udpipe_model(folder):
    udpipe = pytest.importorskip("ufal.udpipe")
    reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
    trees = (it.to_conll() for it in GOLD if [word.head for word in it.words].count(0) == 1)
    reader.setText("".join(trees).replace("ROOT", "root"))
    while reader.nextSentence(sentence := udpipe.Sentence()):
        sentences.append(sentence)
    tokenizer = "epochs=1;dimension=16;segment_size=10;batch_size=1"
    parts = tokenizer, "iterations=1", "iterations=1;hidden_layer=10"
    error = udpipe.ProcessingError()
    model = udpipe.Trainer.train("morphodita_parsito", sentences, udpipe.Sentences(), *parts, error)
    assert model, error.message
    (folder / "en.udpipe").write_bytes(model)
    return folder / "en.udpipe"


@pytest.fixture(scope="module")
def spacy_pipeline(folder):
    spacy = pytest.importorskip("spacy")
    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("en")
    nlp.add_pipe("parser", config={"min_action_freq": 1})
    examples = []
    for words, sentence in zip(WORDS, GOLD, strict=True):
        heads = [(it.head or it.id) - 1 for it in sentence.words]
        edges = {"heads": heads, "deps": [it.deprel for it in sentence.words]}
        examples.append(spacy.training.Example.from_dict(spacy.tokens.Doc(nlp.vocab, words), edges))
    nlp.initialize(lambda: examples)
    nlp.to_disk(folder / "pipeline")
    return folder / "pipeline"


def assert_raw_lines_come_back(parser, write):
    output = write("out", "")
    parse_file(write("raw", "\n".join(RAW)), output, parser=parser, jobs=1)
    for line, sentence in zip(RAW, treeconv.read(output), strict=True):
        text = "".join(it.form + " " * ("SpaceAfter=No" not in it.misc) for it in sentence.words)
        assert text == " ".join(line.split() or "_") + " "
        assert [it.head for it in sentence.words].count(0) == 1


def parsed_by(step):
    chunk, problems = step.rewrite(TOKENIZED)
    assert not problems
    return treeconv.parse(chunk.data.decode())


def test_udpipe_gives_its_own_trees_from_any_directory(udpipe_model, write, monkeypatch, tmp_path):
    from ufal.udpipe import Model, Pipeline

    model = Model.load(str(udpipe_model))
    alone = Pipeline(model, "horizontal", "", "", "conllu").process(TOKENIZED.data.decode())
    monkeypatch.chdir(udpipe_model.parent)
    entry = ParsingStep("udpipe:en.udpipe").save(tmp_path)
    monkeypatch.chdir(tmp_path)
    ours = parsed_by(ParsingStep.load(entry, tmp_path))
    assert [it.words for it in ours] == [it.words for it in treeconv.parse(alone)]
    assert_raw_lines_come_back(f"udpipe:{udpipe_model}", write)


def test_a_library_is_loaded_once_and_an_error_costs_one_line(udpipe_model, monkeypatch):
    from treeconv.prepare.parsers.libraries import UDPipe

    loads, load, tree = [], ParserName.load, UDPipe._tree
    monkeypatch.setattr(ParserName, "load", lambda name: loads.append(name) or load(name))
    monkeypatch.setattr(UDPipe, "_tree", lambda *it: 1 / 0 if it[1].text == "b" else tree(*it))
    step = ParsingStep(f"udpipe:{udpipe_model}")
    assert not loads
    for _ in range(2):
        chunk, problems = step.rewrite(Chunk.of("a\nb\nc\n", "text"))
        assert [(it.line, "ZeroDivisionError" in it.cause) for it in problems] == [(2, True)]
        assert chunk.data.count(b"# failed") == 1
    assert len(loads) == 1


def test_spacy_gives_one_tree_for_each_line(spacy_pipeline, write):
    import spacy

    nlp = spacy.load(spacy_pipeline)
    for words, ours in zip(WORDS, parsed_by(ParsingStep(spacy_pipeline)), strict=True):
        starts = [True] + [False] * (len(words) - 1)
        doc = nlp(spacy.tokens.Doc(nlp.vocab, words, sent_starts=starts))
        assert [it.form for it in ours.words] == words
        edges = [(it.i, it.head.i + 1, it.dep_) for it in doc if it.head != it]
        assert [(at, ours.words[at].head, ours.words[at].deprel) for at, *_ in edges] == edges
    assert_raw_lines_come_back(spacy_pipeline, write)


@pytest.mark.parametrize(
    ("library", "parser", "message"),
    [
        ("spacy", "spacy:xx_no_such_sm", "python -m spacy download xx_no_such_sm"),
        ("spacy", "spacy:pytest", "pytest is not installed"),
        ("spacy", "spacy:.", "cannot load the pipeline"),
        ("ufal.udpipe", "udpipe:none", "download one from"),
        ("ufal.udpipe", "udpipe:text", "not a model of UDPipe"),
    ],
)
def test_a_missing_model_is_explained(library, parser, message, write, monkeypatch):
    pytest.importorskip(library)
    monkeypatch.chdir(write("text", "no model").parent)
    with pytest.raises(TreeconvError, match=message):
        ParsingStep(parser).rewrite(TOKENIZED)
