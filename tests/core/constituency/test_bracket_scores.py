import json

import pytest

from treeconv import BracketScore, DataError, TreeconvWarning, convert_file, evalb, evaluate_trees

REFERENCE = "(ROOT (S (NP-SBJ=1 (NP (DT a) (NN cat))) (VP (VBD sat) (PRT (RP up))) (. .)))\n"


def scored(write, system, reference=REFERENCE):
    (found,) = evaluate_trees(write("system", system), write("reference", reference))
    return found


def test_punctuation_function_tags_and_the_root_do_not_count(write):
    found = scored(write, "(S (NP (NP (D a) (N cat))) (VP (V sat) (ADVP (A up) (Z (X .)))))\n")
    assert found.labelled == found.unlabelled == BracketScore(5, 5, 5)


def test_each_bracket_matches_once(write):
    found = scored(write, "(sent (S (NP (D a) (N cat)) (X (X (V sat) (A up))) (P .)))\n")
    assert (found.labelled, found.unlabelled) == ((4, 5, 2), (4, 5, 3))
    assert (found.labelled.precision, found.labelled.recall) == (50, 40)
    assert found.labelled.f1 == pytest.approx(400 / 9)
    assert list(found.by_label.items()) == [
        ("NP", (1, 2, 1)),
        ("ADVP", (0, 1, 0)),
        ("S", (1, 1, 1)),
        ("VP", (0, 1, 0)),
        ("X", (2, 0, 0)),
    ]


def test_a_missing_tree_lowers_recall_and_other_words_are_named(write):
    with pytest.warns(TreeconvWarning, match="lacks 1 of the trees"):
        assert scored(write, "(())\n" + REFERENCE, REFERENCE * 2).labelled == (5, 10, 5)
    with pytest.warns(TreeconvWarning, match="'dog' for 'cat'"):
        scored(write, REFERENCE.replace("cat", "dog"))


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ("(S (A a))\n" * 2, "line 1, sentence 1: the tree has 1 words, and its reference 5. 2 of"),
        (REFERENCE, "differ in length"),
        ("", "differ in length"),
        ("(S (A a)\n" * 2, "line 1.*never closed"),
    ],
)
def test_files_that_do_not_fit(write, system, message):
    with pytest.raises(DataError, match=message):
        scored(write, system, REFERENCE * 2)


@pytest.mark.parametrize("failed", ["", "(())", "(TOP)", "(ROOT ())", "null"])
def test_a_failed_parse_is_counted(write, failed):
    with pytest.warns(TreeconvWarning, match="lacks 1 of the trees"):
        found = scored(write, f"{REFERENCE}{failed}\n{REFERENCE}", REFERENCE * 3)
    assert (found.labelled, found.failed, found.errors) == ((10, 15, 10), 1, 0)


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("(S (A a))", "the tree has 1 words, and its reference 5"),
        ("(S (A a)", "malformed tree: a node is never closed"),
        ("(S (A a)) (B b)", "malformed tree: a word or a second tree"),
    ],
)
def test_a_bad_sentence_is_counted_and_named(cli, write, tree, cause):
    files = write("bad", f"{REFERENCE}{tree}\n"), write("good", REFERENCE * 2)
    result = cli("evaluate", "--trees", files[0], "--reference", files[1])
    assert f"bad, line 2, sentence 2: {cause}" in result.stderr
    assert "2 sentences, 1 with an error" in result.stdout
    assert result.stdout.split("\n")[2].split()[-2:] == ["5", "10"]


def test_a_malformed_reference_is_left_out(write):
    with pytest.warns(TreeconvWarning, match="reference, line 2.*never closed"):
        found = scored(write, REFERENCE * 2, REFERENCE + "(S (A a)\n")
    assert (found.labelled, found.errors) == ((5, 5, 5), 1)


@pytest.mark.parametrize("score", [evaluate_trees, evalb])
def test_mostly_bad_sentences_are_a_fault_of_the_file(write, score):
    system = write("system", REFERENCE * 3 + "(S (A a))\n" * 12)
    with pytest.raises(DataError, match=r"line 4.* 12 of the 15 sentences"):
        score(system, write("reference", REFERENCE * 15))


def test_the_features_of_spmrl_labels_do_not_count(write):
    reference = "(VROOT##_## (S##_## (NP##case=nom## (NN##lem=Hund## Hund) (,##_## ,)) (V bellt)))"
    found = scored(write, "(VROOT (S (NP (NN Hund)) (, ,) (V bellt)))", reference)
    assert found.labelled == (2, 2, 2)


def test_a_folder_is_one_file(cli, write, tmp_path):
    (tmp_path / "parts").mkdir()
    write("parts/1.mrg", REFERENCE)
    write("parts/2.mrg", REFERENCE)
    assert "2 sentences" in cli("evaluate", "--trees", "parts", "--reference", "parts").stdout


GAPS = (
    "(VROOT (S (VP (PP (P 0=Darüber)) (V 4=nachgedacht)) (M 1=muss) (NP (N 2=sie) (A 3=oft))))\n"
    "(VROOT (S (N 0=Ja) (V 2=sagt) (N 3=er)) ($, 1=,))\n"
)


def test_a_discontinuous_bracket_is_a_set_of_words(cli, write):
    # The verb phrase has the right ends, but one word too many.
    system = GAPS.replace("(V 4=", "(A 3=oft) (V 4=").replace("sie) (A 3=oft)", "sie)")
    found = scored(write, system, GAPS)
    assert (found.labelled, found.discontinuous) == ((5, 5, 3), (1, 1, 0))
    assert scored(write, GAPS, GAPS).discontinuous == (1, 1, 1)
    assert scored(write, REFERENCE).discontinuous is None
    table = cli("evaluate", "--trees", write("gaps", GAPS), "--reference", "gaps").stdout
    assert table.split("\n")[4].split() == ["discontinuous", *["100.00"] * 3, "1", "1"]


def test_export_and_discbracket_agree_and_lifting_loses_the_gaps(sample, tmp_path):
    forms = [tmp_path / name for name in ("export", "discbracket", "brackets")]
    for path in forms:
        convert_file(sample[1], path, to=path.name, style="phrase")
    same, lifted = evaluate_trees(forms[1:], forms[0])
    gaps = same.discontinuous.reference
    assert (same.labelled.f1, same.discontinuous.f1) == (100, 100)
    assert lifted.discontinuous == (0, gaps, 0)
    assert lifted.labelled.matched <= lifted.labelled.reference - gaps
    assert evalb(forms[1], forms[0])[0].summary.complete_match == 100


def test_empty_files(write):
    with pytest.raises(DataError, match="no trees to compare with"):
        scored(write, "", "")


def test_the_command(cli, write):
    command = "evaluate", "--trees", "-", "--reference", write("reference", REFERENCE)
    tree = "(S (NP (D a) (N cat)) (V sat) (A up) (P .))\n"
    assert cli(*command, input=tree).stdout.split("\n")[2].split()[1:] == [
        *("100.00", "40.00", "57.14", "2", "5")
    ]
    (record,) = json.loads(cli(*command, "--json", input=tree).stdout)
    assert (record["format_version"], record["by_label"]["NP"]["recall"]) == (1, 50)
    cli(*command, "--lowercase", input=tree, status=2)
