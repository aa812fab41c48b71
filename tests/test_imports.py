"""Imports run one way, from the command line down to the buffers."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from systems import write_arpa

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
# So was `filter_model` as part of `extract`, and its text now goes through a model's steps.
ALLOWED = {
    ("extract.__init__", "prepare.filtering"),
    ("analysis.statistics.gathering", "analysis.drawing.plots"),
    ("analysis.__init__", "pipelines.run"),
    ("analysis.__init__", "pipelines.experiment.run"),
}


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


def test_translating_loads_no_library_that_it_does_not_use(tmp_path):
    write_arpa(tmp_path / "lm", {(word,): (-1, 0) for word in ("<s>", "</s>", "<unk>")})
    script = (
        "import sys; from treeconv.cli import main; main(sys.argv[1:], standalone_mode=False); "
        "print(*{'duckdb', 'pandas', 'matplotlib', 'sacrebleu', 'networkx'} & set(sys.modules))"
    )
    model = shutil.copytree(ROOT / "tests/stored/model-1", tmp_path / "model")
    command = [sys.executable, "-c", script, "translate", model, "--lm", tmp_path / "lm"]
    assert subprocess.check_output(command, input="Q\n", text=True, cwd=tmp_path) == "Q\n\n"
