import os
import re
from collections import Counter
from threading import Thread

import pytest
from support import corpus_flags, lines_of

from treeconv import corpora
from treeconv.analysis import gather
from treeconv.extract import Model
from treeconv.projectivity import lift

pytestmark = pytest.mark.usefixtures("without_plots")


def test_run_prepares_as_the_thesis(cli, sample, tmp_path):
    out = "not UTF-8 \udce9"
    result = cli(
        "run",
        *corpus_flags(sample),
        "--lowercase",
        "--max-length",
        10,
        "--max-ratio",
        1.5,
        "--scheme",
        "head",
        "-o",
        out,
    )
    assert re.search(r"\d+ dropped by length, \d+ dropped by length ratio", result.stderr)
    assert (
        lines_of(tmp_path / out / "lifted.conll")
        == cli("lift", sample[1], "--scheme", "head").stdout.splitlines()
    )
    assert (
        lines_of(tmp_path / out / "trees.xml")
        == cli("convert", sample[1], "--scheme", "head", "--lowercase").stdout.splitlines()
    )
    assert Model(out).lookup("What")[0].rule.source == ("what",)
    assert (tmp_path / out / "report.html").exists()


def test_run_reads_pipes_and_lifts_each_side_once(cli, sample, tmp_path, monkeypatch):
    lifted, lifting_of = Counter(), lift.lifting_of

    def counted(treebank, settings):
        if treebank.size > 1:  # the report draws some single sentences
            lifted.update(treebank.counts())
        return lifting_of(treebank, settings)

    monkeypatch.setattr(lift, "lifting_of", counted)
    for path in (corpora.path("en.conll"), sample[2]):
        os.mkfifo(tmp_path / path.name)
        Thread(
            target=(tmp_path / path.name).write_bytes, args=[path.read_bytes()], daemon=True
        ).start()
    target = sample[1].read_text("utf-8") + "# the end\n"
    cli("run", *corpus_flags(["en.conll", "-", "en-pl.align"]), "-o", "out", input=target)
    assert lifted["sentences"] == 2 * 40
    assert (tmp_path / "out/lifted.conll").read_text("utf-8") == cli(
        "lift", "-", input=target
    ).stdout
    alone = gather(sample[1], align=sample[2], side="target").tables()["word_order"]
    rows = lines_of(tmp_path / "out/tables/word_order.csv")[-2:]
    assert [int(row.split(",")[2]) for row in rows] == list(alone["edges"])
