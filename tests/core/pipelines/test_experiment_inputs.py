"""The inputs of an experiment: their formats, their faults, and pipes."""

import gzip
import io
import os
import re
import sys
import threading

import pytest
from support import corpus_flags, lines_of, listed

from treeconv import DataError, TreeconvWarning, UsageError, convert_file
from treeconv.analysis import run_experiment
from treeconv.constituency.styles.table import phrase_rules
from treeconv.translate import Translator, estimate_lm

pytestmark = [
    pytest.mark.filterwarnings("ignore:the text is too small"),
    pytest.mark.usefixtures("unreported"),
]


@pytest.fixture
def files(sample, write, tmp_path):
    """Three sentences are enough to tune and to test on."""
    convert_file(sample[1], tmp_path / "pl.txt", to="text")
    source, reference = (
        write(name, "\n".join(lines_of(path)[:3]) + "\n")
        for name, path in (("few.en", sample[0]), ("few.pl", tmp_path / "pl.txt"))
    )
    sets = {"dev_source": source, "dev_references": reference}
    sets |= {"test_source": source, "test_references": reference}
    return dict(zip(("source", "target", "align"), sample, strict=True)) | sets


def experiment(files, output, **options):
    return run_experiment(output=output, **{"systems": "phrase", "rounds": 1, **files, **options})


@pytest.mark.parametrize("role", ["dev-source", "dev-reference", "test-source", "test-reference"])
def test_advice_on_a_format_names_the_flag_that_states_it(cli, sample, files, write, role):
    sets = {
        f"--{name.replace('_', '-').removesuffix('s')}": files[name] for name in list(files)[3:]
    }
    lines = enumerate(lines_of(sets[f"--{role}"]), 1)
    sets[f"--{role}"] = write("numbered", "".join(f"{at} {line}\n" for at, line in lines))
    command = ["experiment", *corpus_flags(sample), "--systems", "phrase", "--rounds", 1, "-o", "o"]
    command += [part for pair in sets.items() for part in pair]
    advice = re.search(r"state its format as text with (\S+)", cli(*command, status=1).stderr)
    assert advice[1] == f"--{role}-format"
    assert "phrase" in cli(*command, advice[1], "text").stdout


def test_the_sources_are_read_as_for_translation(files, tmp_path, write):
    typed = write("typed", "AC/DC TCP/IP\n" * 3)
    experiment(files, tmp_path / "out", dev_source=typed, test_source=typed)
    assert lines_of(tmp_path / "out/translations/phrase.txt") == lines_of(typed)


@pytest.mark.filterwarnings("ignore:.*blank")
@pytest.mark.parametrize("side", ["source", "references"])
def test_a_blank_last_line_on_one_side_does_not_count(files, tmp_path, write, side):
    longer = write("longer", files[f"dev_{side}"].read_bytes() + b"\n")
    sets = {f"dev_{side}": longer, f"test_{side}": longer}
    assert experiment(files | sets, tmp_path / "out").counts["sentences"] == 3


def test_a_stated_format_is_part_of_what_a_step_depends_on(files, tmp_path):
    experiment(files, tmp_path / "out")
    for name, resumed in (("test_source_format", 3), ("dev_reference_format", 2)):
        assert (
            experiment(files, tmp_path / "out", **{name: "text"}).counts["steps_resumed"] == resumed
        )


def with_last_line(path, line):
    return "\n".join([*lines_of(path)[:-1], line]) + "\n"


def with_last_head(path, head):
    *before, last = path.read_text("utf-8").rstrip().split("\n")
    cells = last.split("\t")
    return "\n".join([*before, "\t".join([*cells[:6], head, *cells[7:]])]) + "\n\n"


def language_model_of(path, folder):
    estimate_lm(path, folder / "whole.arpa", order=2)
    return (folder / "whole.arpa").read_bytes()


@pytest.mark.parametrize(
    ("role", "content", "message"),
    [
        ("lm", lambda it, at: language_model_of(it["target"], at)[:-500], "bad"),
        ("lm", lambda it, at: gzip.compress(language_model_of(it["target"], at))[:-9], "truncated"),
        ("lm", lambda it, at: language_model_of(it["source"], at), "it knows only"),
        ("dev_source", lambda it, _: with_last_line(it["dev_source"], "a " * 251), "limit of 250"),
        ("test_source", lambda it, _: with_last_line(it["dev_source"], "a " * 251), "limit of 250"),
        ("align", lambda it, _: with_last_line(it["align"], "0-99"), "out of range"),
        ("align", lambda it, _: "\n".join(lines_of(it["align"])[:-1]), "differ in length"),
        ("target", lambda it, _: with_last_head(it["target"], "99"), "sentence 40"),
    ],
)
def test_a_bad_input_is_found_before_any_work(files, tmp_path, write, role, content, message):
    bad = write("bad", content(files, tmp_path))
    with pytest.raises(DataError, match=message) as caught:
        experiment(files, tmp_path / "out", systems="phrase,scfg", **{role: bad})
    assert caught.value.problem.path == str(bad)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("role", "systems"),
    [("test_source", "phrase,scfg:syntax=source"), ("source", "lattice"), ("dev_align", "lattice")],
)
def test_trees_and_links_for_some_systems_are_checked_too(sample, tmp_path, write, role, systems):
    parsed = sample[0].with_suffix(".conll")
    files = dict.fromkeys(("source", "dev_source", "test_source"), parsed) | {"align": sample[2]}
    files |= dict.fromkeys(("target", "dev_references", "test_references"), sample[1])
    is_links = role == "dev_align"
    bad = write(
        "bad", with_last_line(sample[2], "99-0") if is_links else with_last_head(parsed, "99")
    )
    with pytest.raises(DataError, match=r"bad, .*sentence 40"):
        experiment(files, tmp_path / "out", systems=systems, **{role: bad})
    assert not (tmp_path / "out").exists()


def piped(files, folder):
    """One writer opens them in the opposite order, so reading one after another would hang."""
    pipes = {role: folder / f"{role}.pipe" for role in files}
    for pipe in pipes.values():
        os.mkfifo(pipe)

    def feed():
        for role in reversed(files):
            pipes[role].write_bytes(files[role].read_bytes())

    threading.Thread(target=feed, daemon=True).start()
    return pipes


@pytest.mark.filterwarnings("ignore:.*seems to be cased")
def test_pipes_give_what_files_give_and_resume_by_content(files, tmp_path, write, monkeypatch):
    estimate_lm(files["target"], tmp_path / "lm.arpa.gz", order=2)
    files |= {"lm": tmp_path / "lm.arpa.gz", "phrase_rules": write("rules", phrase_rules())}
    options, out = {"systems": "scfg:max-span=3:nbest=5", "style": "phrase"}, tmp_path / "out"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(files["target"].read_bytes())))
    pipes = piped({role: it for role, it in files.items() if role != "target"}, tmp_path)
    first = experiment(pipes, out, target="-", **options)
    assert listed(out) == [".treeconv.json", "derivations", "models", "steps", "translations"]
    (model,) = (out / "models").iterdir()
    found = Translator(model).translate(lines_of(files["test_source"])[0])
    assert str(found) == lines_of(out / f"translations/{model.name}.txt")[0]
    assert experiment(files, out, **options).counts["steps_resumed"] == 3
    plain = experiment(files, tmp_path / "plain", **options)
    assert first.tables()["results"].equals(plain.tables()["results"])
    pipes["test_source"].unlink()
    other = piped({"test_source": write("other", "book\nthe\nreport\n")}, tmp_path)
    assert experiment(files | other, out, **options).counts["steps_resumed"] == 2


def test_messages_name_the_pipe(files, tmp_path, write, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"one line\n")))
    pipes = piped({"dev_references": files["dev_references"]}, tmp_path)
    message = f"{pipes['dev_references']}: its number of sentences is 3, but standard input has 1"
    with pytest.raises(DataError, match=re.escape(message)):
        experiment(files | pipes, tmp_path / "out", dev_source="-")
    assert not (tmp_path / "out").exists()
    lower = write("lower", files["test_references"].read_text("utf-8").lower())
    with pytest.warns(TreeconvWarning, match=r"test_references\.pipe seems to be cased otherwise"):
        experiment(files | piped({"test_references": lower}, tmp_path), tmp_path / "out")
    with pytest.raises(UsageError, match="only one input can be standard input"):
        experiment(files, tmp_path / "out", dev_source="-", test_source="/dev/stdin")
