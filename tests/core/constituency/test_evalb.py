"""evalb's counting and report, against what the built programs print."""

import json
import re
from pathlib import Path

import pytest

from treeconv import DataError, TreeconvWarning, convert_file, evalb

EXPECTED = Path(__file__).parents[2] / "expected/evalb"
FILES = EXPECTED / "system.mrg", EXPECTED / "reference.mrg"
COMMAND = "evaluate", "--trees", FILES[0], "--reference", FILES[1]
TREE = "(TOP (S (NP (N a) (-LRB- -LRB-)) (VP (V b))))\n"


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("collins", ["--counting", "evalb"]),
        ("other", ["--parameters", EXPECTED / "other.prm"]),
        ("spmrl", ["--counting", "evalb-spmrl"]),
    ],
)
def test_the_report_is_evalbs(cli, name, flags):
    result = cli(*COMMAND, *flags)
    assert result.stdout == (EXPECTED / f"{name}.txt").read_text()
    assert "cannot be compared" in result.stderr


def test_json(cli):
    (record,) = json.loads(cli(*COMMAND, "--counting", "evalb", "--json").stdout)
    assert [row["status"] for row in record["rows"][1:4]] == ["valid", "skip", "error"]
    assert (record["summary"]["errors"], round(record["summary"]["f1"], 2)) == (4, 66.67)


def test_gum_has_the_figures_of_a_built_evalb(shared, tmp_path):
    """Flat trees, which no change to the phrase rules moves."""
    convert_file(shared / "data/gum/dev.conll.gz", tmp_path / "flat", to="brackets", pos="fine")
    (tmp_path / "prm").write_text("LABELED 0\nDELETE_LABEL ,\nDELETE_LABEL .\n")
    (report,) = evalb(
        tmp_path / "flat", shared / "data/gum/dev.mrg.gz", parameters=tmp_path / "prm"
    )
    assert [round(it, 2) for it in report.summary] == [
        1575,
        0,
        0,
        1575,
        49.78,
        47.10,
        48.40,
        5.84,
        0.26,
        84.95,
        97.78,
        99.97,
    ]


def test_the_format_changes_no_figure(write, tmp_path):
    reference = write("reference", TREE)
    convert_file(reference, tmp_path / "xml", to="moses")
    several_lines = write("lines", TREE.replace(" (VP", "\n  (VP"))
    for report in evalb([tmp_path / "xml", several_lines], reference):
        assert (report.summary.valid, report.summary.f1) == (1, 100)


@pytest.mark.parametrize("tree", ["(TOP (S (NP a -LRB-) (VP (V b))))\n", TREE[:-1] + ")\n"])
def test_any_malformed_tree_is_one_error(write, tree):
    with pytest.warns(TreeconvWarning, match="line 2.*malformed"):
        (report,) = evalb(write("system", TREE + tree), write("reference", TREE * 2))
    assert [row.status for row in report.rows] == ["valid", "error"]


def test_max_error_lets_a_file_of_errors_through(write):
    files = write("system", "(S (A a))\n" * 12), write("reference", TREE * 12)
    with pytest.raises(DataError, match="raise MAX_ERROR"):
        evalb(*files)
    with pytest.warns(TreeconvWarning, match="12 of the 12"):
        assert evalb(*files, parameters=write("prm", "MAX_ERROR 11\n"))[0].summary.errors == 12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("LABELED 1\nCUTOFF_LEN many\n", "line 2: CUTOFF_LEN takes a whole number, not 'many'"),
        ("EQ_LABEL ADVP\n", "line 1: EQ_LABEL takes two values"),
        ("DELETE_LABEL\n", "line 1: DELETE_LABEL takes a label"),
        (TREE, "expected evalb's parameters"),
        ("LABELED 1\nDELETE TOP\n", "Warning: .*line 2: evalb has no 'DELETE'"),
    ],
)
def test_bad_parameters(cli, write, text, message):
    result = cli(*COMMAND, "--parameters", write("prm", text), status=int("Warning" not in message))
    assert re.search(message, result.stderr)


def test_flags_need_their_kind_of_input(cli):
    assert (
        "needs --trees" in cli(*COMMAND[:1], *COMMAND[2:], "--counting", "evalb", status=2).stderr
    )
    assert "--by-sentence has no effect" in cli(*COMMAND, "--by-sentence", status=2).stderr
