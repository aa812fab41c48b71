"""Small inputs modelled on other tools' files. Each folder of `cases/` has a row here."""

import re
import shutil
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
PAIRS = "--source en.txt --target pl.conll --align links"
CATS = r"^\(sent \(root \(subj \(N Cats\)\) \(V sleep\)\)\)"

# The command, its exit status, and what its output and then its messages must show.
EXPECTED = {
    "bitpar-escapes": ("convert t.txt --to text", 0, r"^Katzen \( oft \) schlafen"),
    "conll-2009": ("convert in.conll --to brackets", 0, r"\(SBJ \(NNS Cats\)\) \(VBP sleep\)"),
    "conllup-extra-column": ("convert in.conllup --to brackets", 0, CATS),
    "corenlp-7-columns": ("convert in.conll --to brackets", 0, r"\(nsubj \(NNS Cats\)\)"),
    "ctb-sgml-trees": ("convert in.fid --to text", 0, "^北京 下雨 。\n我 看 书 。\n2 sentences"),
    "dummy-heads": ("convert in.conllu", 1, "line 1: the heads are dummies.*not parsed yet"),
    "export-with-comment": ("convert in.export --to brackets", 0, r"^\(S \(NN Katzen\) \(VVFIN "),
    "extract-rule-count": (
        "extract --kind scfg --syntax none --source s.txt --target s.txt --align links",
        0,
        "3 rule occurrences",
    ),
    "factored-text": (f"extract {PAIRS}", 1, "words with factors"),
    "fast-align-bitext": (f"extract {PAIRS}", 1, r"source \|\|\| target"),
    "folder-of-conll": ("convert parts --to text", 0, "^Cats sleep\nCats sleep\n2 files"),
    "giza-a3": (f"extract {PAIRS}", 1, "files differ in length: .*links has 1 sentences"),
    "giza-pairs-out-of-order": (
        "extract --kind phrase --source s --target t --align o.A3",
        1,
        "o.A3, line 4: pair 1 follows pair 2",
    ),
    "headless-punctuation": ("convert in.conll", 1, "the word ',' has no head"),
    "malt-marks-bar-label": ("lift in.conll --marks malt", 0, "Warning: some labels hold"),
    "naacl-links": (f"extract {PAIRS}", 1, "one link on each line"),
    "nameless-root-two-children": ("convert t.mrg --to text", 0, r"^Cats sleep \."),
    "newline-token-skip": ("convert in.conllu --to text --on-error skip", 0, "^\nDogs run\n"),
    "nltk-3-columns": ("tagged in.dp", 1, "looks like Malt-TAB"),
    "one-based-links-skip": (f"extract {PAIRS} --on-error skip", 1, "add --one-based\n$"),
    "output-trailing-slash": ("lift pl.conll -o out/", 2, "the folder out does not exist"),
    "padded-cell": ("convert in.conll --to brackets", 0, CATS),
    "penn-traces": ("extract --source s.txt --target t.mrg --align links", 0, r"idź \[X\] \W+ Go "),
    "possible-links": (f"extract {PAIRS}", 0, "3 pairs, 9 rule occurrences"),
    "relift-other-scheme": ("convert lifted.conll --scheme baseline", 0, "was lifted before"),
    "snum-wrapped-text": (f"extract {PAIRS}", 1, "wrapper"),
    "stats-double-bar-word": ("stats phrase-table --json", 0, '"rules": 1,'),
    "stats-two-count-table": ("stats phrase-table --json", 0, '"occurrences": 4,'),
    "tagged-no-sentence-end": ("tagged de.tt", 0, "2 sentences, 6 words"),
    "text-read-as-trees": ("check in.txt", 1, "looks like plain text"),
    "udpipe-json": ("convert rest.json", 1, "JSON answer of the UDPipe service.*jq -j .result"),
    "udpipe-table": ("convert r.csv", 1, "data frame of R's udpipe.*as_conllu"),
    "unparsed-conll-words": (
        f"extract {PAIRS.replace('en.txt', 'en.conll')}",
        0,
        "3 pairs, 9 rule",
    ),
}


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir()))
def test_case(cli, tmp_path, name):
    command, status, pattern = EXPECTED[name]
    shutil.copytree(CASES / name, tmp_path, dirs_exist_ok=True)
    result = cli(*command.split(), status=status)
    assert re.search(pattern, result.stdout + result.stderr)
    assert not (tmp_path / "out").exists()
