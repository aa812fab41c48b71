"""Imports run one way, from the command line down to the buffers."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

from systems import write_arpa

from treeconv.translate import compile_model

ROOT = Path(__file__).parents[1]

# A module may import from its own entry and from those before it.
LAYERS = [
    *("errors", "lazy", "options", "corpora", "native", "io", "work"),
    *("dependency", "projectivity", "constituency", "check"),
    *("extract.grammar", "extract.bitext", "extract.engine", "extract.model", "extract.training"),
    *("extract", "prepare"),
    *("translate.lm", "translate.features", "translate.decoder", "translate.evaluation"),
    *("translate", "analysis.statistics", "analysis.drawing", "analysis.report"),
    *("analysis", "pipelines", "cli", "__main__"),
]
# `Statistics.plots` draws on demand, and the pipelines were released as part of `analysis`.
# So were `filter_model` and `train` as part of `extract`, and both now deal with a model's steps.
ALLOWED = {
    ("extract.__init__", "prepare.filtering"),
    ("extract.__init__", "prepare.training"),
    ("analysis.statistics.gathering", "analysis.drawing.plots"),
    ("analysis.__init__", "pipelines.run"),
    ("analysis.__init__", "pipelines.experiment.run"),
}
OUR_OTHER_PARTS = [
    *("check", "analysis", "pipelines", "cli.treebanks", "cli.grammars", "cli.evaluation"),
    *("dependency.tagger_output", "projectivity.lift", "projectivity.unlift"),
    *("constituency.convert", "constituency.evaluation", "constituency.discontinuous"),
    *("constituency.styles.table", "extract.bitext", "extract.engine", "extract.training"),
    *("extract.model.moses_ini", "extract.model.moses_lm", "prepare.preordering"),
    *("translate.lm.estimation", "translate.evaluation", "translate.tuning"),
]
NOT_FOR_TRANSLATING = [
    *("duckdb", "pandas", "matplotlib", "sacrebleu", "networkx", "rich", "sklearn", "conllu"),
    *OUR_OTHER_PARTS,
]


def layer_of(module):
    fitting = [name for name in LAYERS if f"{module}.".startswith(f"{name}.")]
    return LAYERS.index(max(fitting, key=len))


def sources():
    for folder in ("treeconv", "extract", "prepare", "translate", "analysis", "corpora"):
        paths = (ROOT / folder).rglob("*.p[yx]*")
        yield from (path for path in paths if path.suffix in (".py", ".pyx", ".pxd"))


def imports():
    pattern = re.compile(r"(?m)^\s*(?:from|c?import) treeconv\.([\w.]+)")
    for path in set(sources()) - {ROOT / "treeconv/__init__.py"}:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for imported in pattern.findall(path.read_text("utf-8")):
            yield module.removeprefix("treeconv."), imported


def test_imports_run_one_way():
    found = set(imports())
    assert len(found) > 300
    assert {pair for pair in found if layer_of(pair[0]) < layer_of(pair[1])} == ALLOWED


def test_no_two_classes_share_a_name():
    pattern = re.compile(r"(?m)^(?:cdef class|class|cpdef enum) (\w+)")
    texts = (path.read_text("utf-8") for path in sources() if path.suffix != ".pxd")
    names = Counter(name for text in texts for name in pattern.findall(text))
    assert len(names) > 200
    assert [name for name, times in names.items() if times > 1] == []


def loaded_by(script, *arguments):
    """What it prints, and the modules that it has loaded by then, without `treeconv.`."""
    script = f"import sys\n{script}\nprint(*sys.modules)"
    command = [sys.executable, "-P", "-c", script, *arguments]
    *printed, modules = subprocess.check_output(command, input="Q\n", text=True).splitlines()
    return printed, {name.removeprefix("treeconv.") for name in modules.split()}


def test_translating_loads_nothing_that_it_does_not_use(tmp_path):
    write_arpa(tmp_path / "lm", {(word,): (-1, 0) for word in ("<s>", "</s>", "<unk>")})
    script = "from treeconv.cli import main; main(sys.argv[1:], standalone_mode=False)"
    model = shutil.copytree(ROOT / "tests/stored/model-1", tmp_path / "model")
    printed, modules = loaded_by(script, "translate", model, "--lm", tmp_path / "lm")
    assert printed == ["Q"]
    assert not modules & {*NOT_FOR_TRANSLATING}
    assert all(map(find_spec, (f"treeconv.{it}" for it in OUR_OTHER_PARTS)))
    compile_model(model, lm=tmp_path / "lm")
    printed, modules = loaded_by(script, "translate", model)
    assert printed == ["Q"]
    assert not modules & {"numpy", "pyarrow", "difflib", *NOT_FOR_TRANSLATING}


def test_opening_a_model_loads_neither_arrow_nor_numpy():
    script = (
        "from treeconv.extract import Model; from treeconv.prepare.steps import SideSteps\n"
        "import treeconv.cli.translation; SideSteps(Model(sys.argv[1]), 'source')"
    )
    _, modules = loaded_by(script, ROOT / "tests/stored/model-2")
    assert not modules & {"numpy", "pyarrow", *NOT_FOR_TRANSLATING}
