"""Imports run one way, from the command line down to the buffers."""

import re
from pathlib import Path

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
ALLOWED = {
    ("analysis.statistics.gathering", "analysis.drawing.plots"),
    ("analysis.__init__", "pipelines.run"),
    ("analysis.__init__", "pipelines.experiment.run"),
}


def layer_of(module):
    fitting = [name for name in LAYERS if f"{module}.".startswith(f"{name}.")]
    return LAYERS.index(max(fitting, key=len))


def imports():
    for folder in ("treeconv", "extract", "prepare", "translate", "analysis", "corpora"):
        for path in (ROOT / folder).rglob("*.p[yx]*"):
            if path.suffix in (".py", ".pyx", ".pxd") and path != ROOT / "treeconv/__init__.py":
                module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
                pattern = r"(?m)^\s*(?:from|c?import) treeconv\.([\w.]+)"
                for imported in re.findall(pattern, path.read_text("utf-8")):
                    yield module.removeprefix("treeconv."), imported


def test_imports_run_one_way():
    found = set(imports())
    assert len(found) > 300
    assert {pair for pair in found if layer_of(pair[0]) < layer_of(pair[1])} == ALLOWED
