"""Statistics, plots, drawings and reports, and the two pipelines that end in one."""

from typing import TYPE_CHECKING

from treeconv.lazy import loader

__all__ = [
    "Statistics",
    "draw",
    "draw_compounds",
    "draw_file",
    "gather",
    "run",
    "run_experiment",
    "write_report",
]

if TYPE_CHECKING:
    from treeconv.analysis.drawing.compounds import draw_compounds
    from treeconv.analysis.drawing.draw import draw, draw_file
    from treeconv.analysis.report.page import write_report
    from treeconv.analysis.statistics.gathering import Statistics, gather
    from treeconv.pipelines.experiment.run import run_experiment
    from treeconv.pipelines.run import run
else:
    __getattr__, __dir__ = loader(
        __name__,
        {
            "Statistics": "statistics.gathering",
            "draw": "drawing.draw",
            "draw_compounds": "drawing.compounds",
            "draw_file": "drawing.draw",
            "gather": "statistics.gathering",
            "run": "treeconv.pipelines.run",
            "run_experiment": "treeconv.pipelines.experiment.run",
            "write_report": "report.page",
        },
    )
