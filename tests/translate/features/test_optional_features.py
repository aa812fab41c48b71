"""Soft labels, lexicalized reordering and rule counts in the search."""

import pyarrow as pa
import pytest
from hypothesis import given, settings
from pyarrow import parquet
from support import randoms
from systems import (
    EXACT,
    assert_exhaustive,
    assert_features,
    random_words,
    with_options,
    write_system,
)

from treeconv import DataError
from treeconv.extract import train
from treeconv.translate import Translator, read_derivations


@pytest.mark.parametrize("kind", ["mbot", "scfg", "phrase"])
@settings(max_examples=80)
@given(random=randoms)
def test_the_search_equals_exhaustive_search(folder, kind, random):
    system, words = with_options(random, kind), random_words(random, 4)
    translator = Translator(write_system(folder, system, kind), **EXACT)
    assert_exhaustive(system, translator, words, kind)


@pytest.mark.parametrize("kind", ["mbot", "phrase"])
@settings(max_examples=20)
@given(random=randoms)
def test_a_narrow_search_reports_true_values(folder, kind, random):
    system = with_options(random, kind)
    translator = Translator(write_system(folder, system, kind), jobs=1, pop_limit=3, table_limit=2)
    for translation in translator.nbest(random_words(random, 25), 5):
        assert_features(system, translation, kind == "phrase")


@pytest.fixture
def soft(cli, sample, tmp_path):
    train(*sample, tmp_path / "soft", kind="mbot-soft")
    cli("lm", sample[1], "-o", "soft/lm.arpa.gz")
    return tmp_path / "soft"


def test_a_copy_fills_a_hole_under_soft_labels(cli, soft):
    text = "The Qwerty rejected the report .\n"
    assert "Qwerty" in cli("translate", soft, "--derivations", "d", input=text).stdout
    (found,) = read_derivations("d")
    assert any(None in it.children for it in found.derivation.applications)
    assert found.features["label_matches"] + found.features["label_mismatches"] == pytest.approx(
        sum(
            len(it.rule.source[at].slots)
            for it in found.derivation.applications
            for at in it.rule.holes
        )
    )


@pytest.mark.parametrize("labels", ["", "[A][B][C][D][E][F][G][H][I] 1", "[A] x", "[A] 0"])
def test_damaged_labels_are_an_error(soft, labels):
    table = parquet.read_table(soft / "rules.parquet")
    damaged = table.drop_columns("labels").append_column("labels", pa.repeat(labels, len(table)))
    parquet.write_table(damaged, soft / "rules.parquet")
    with pytest.raises(DataError, match="a rule is damaged: its labels"):
        Translator(soft).translate("The government")


def test_a_lost_column_is_an_error(soft):
    table = parquet.read_table(soft / "rules.parquet")
    parquet.write_table(table.drop_columns("labels"), soft / "rules.parquet")
    with pytest.raises(DataError, match="no column labels"):
        Translator(soft).translate("The government")
