"""Plots and drawings look the same under any settings of matplotlib."""

import io

import matplotlib
import pytest

import treeconv
from treeconv.analysis import draw, draw_file, gather
from treeconv.analysis.drawing.plots import plot_of
from treeconv.analysis.report.gallery import plot_picture

ODD = """
figure.facecolor: black
axes.facecolor: black
savefig.facecolor: black
savefig.bbox: tight
savefig.dpi: 30
savefig.transparent: True
text.color: white
text.usetex: True
text.parse_math: False
text.antialiased: False
axes.edgecolor: white
axes.labelcolor: white
axes.grid: True
xtick.color: white
ytick.color: white
xtick.labelsize: 30
xtick.minor.visible: True
font.family: serif
font.size: 30
font.style: italic
font.weight: bold
lines.marker: o
lines.linestyle: --
patch.force_edgecolor: True
path.sketch: (1, 100, 2)
figure.autolayout: True
figure.dpi: 20
svg.fonttype: none
pdf.use14corefonts: True
"""


def saved(figure):
    data = io.BytesIO()
    figure.savefig(data, format="png")
    return data.getvalue()


@pytest.mark.parametrize("name", ["drawing", "lifted_over", "by_length"])
def test_figures_that_a_program_saves(sample, write, name):
    def figure():
        if name == "drawing":
            return draw(next(treeconv.read(sample[1])))
        return plot_of(gather(sample[1])._tables[name], ["pl"])

    with matplotlib.rc_context(fname=write("matplotlibrc", ODD)):
        odd = saved(figure())
        assert matplotlib.rcParams["font.size"] == 30
    assert odd == saved(figure())


@pytest.mark.parametrize("suffix", ["svg", "pdf"])
def test_draw(sample, write, tmp_path, suffix):
    with matplotlib.rc_context(fname=write("matplotlibrc", ODD)):
        draw_file(sample[1], 1, tmp_path / f"odd.{suffix}")
    draw_file(sample[1], 1, tmp_path / f"usual.{suffix}")
    assert (tmp_path / f"odd.{suffix}").read_bytes() == (tmp_path / f"usual.{suffix}").read_bytes()


def test_a_reports_plot_under_a_matplotlibrc(sample, write, monkeypatch):
    table = gather(sample[1])._tables["steps"]
    with matplotlib.rc_context(fname=write("matplotlibrc", ODD)), monkeypatch.context() as patch:
        patch.setattr(matplotlib, "rcParamsOrig", matplotlib.rcParams.copy())  # as if read at start
        odd = plot_picture(table, ["pl"])
    assert odd.files == plot_picture(table, ["pl"]).files
