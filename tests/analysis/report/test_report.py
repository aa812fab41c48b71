import csv
import io
import re
from html.parser import HTMLParser
from itertools import combinations
from random import Random
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from support import listed, random_heads, sentence

import treeconv
from treeconv import corpora
from treeconv.analysis import draw, gather
from treeconv.analysis.drawing.figures import rendered
from treeconv.analysis.drawing.plots import PLOTS, plot_of
from treeconv.analysis.drawing.recording import recording_of
from treeconv.analysis.report import gallery
from treeconv.extract import Rule

HOSTILE = ["<b>", "$x^$", "a_b%", "=1+1", "\\$\x07"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


def test_a_report_side_by_side(cli, sample_model, tmp_path):
    cli("report", corpora.path("pl.conll"), corpora.path("ru.conll"), sample_model, "-o", "out")
    page = Page(tmp_path / "out/report.html")
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert {"pl", "ru", "sample", "The most heavily lifted short sentences"} <= set(page.texts)
    statistics = gather(corpora.path("pl.conll"), sample_model)
    assert listed(tmp_path / "out/tables") == sorted(
        f"{name}.{kind}" for name in statistics.tables() for kind in ("csv", "tex")
    )
    assert listed(tmp_path / "out/plots") == sorted(
        f"{name}.{kind}" for name in statistics.plots() for kind in ("pdf", "png", "svg")
    )


def test_users_text_stays_text(cli, write, tmp_path):
    path = write(
        "<i>$a^$",
        "".join(
            sentence([3, 0, 2], [text] * 3, [text] * 3, [text] * 3).to_conll() for text in HOSTILE
        ),
    )
    cli("report", path, "-o", "out")
    page = Page(tmp_path / "out/report.html")
    assert not {"b", "i"} & page.tags
    assert set(HOSTILE[:4]) <= set(page.texts)
    cells = {
        cell
        for row in csv.reader(
            io.StringIO((tmp_path / "out/tables/by_label.csv").read_text("utf-8"))
        )
        for cell in row
    }
    assert {"<b>", "$x^$", "a_b%", "'=1+1"} <= cells
    latex = (tmp_path / "out/tables/by_label.tex").read_text("utf-8")
    assert all(
        text in latex
        for text in (r"\textless{}b\textgreater{}", r"\$x\textasciicircum{}\$", r"a\_b\%")
    )
    for plot in (tmp_path / "out/plots").glob("*.svg"):
        assert ElementTree.parse(plot).getroot().tag.endswith("svg")


@pytest.mark.parametrize("text", ["", sentence([0, 1]).to_conll()])
def test_nothing_to_report(cli, write, tmp_path, text):
    write("x.conll", sentence([3, 0, 2]).to_conll())
    cli("report", "x.conll", "-o", "out")
    cli("report", write("x.conll", text), "-o", "out")
    assert not [
        cell
        for cell in Page(tmp_path / "out/report.html").texts
        if re.search(r"\b(nan|None|inf)\b", cell)
    ]
    assert "steps.png" not in listed(tmp_path / "out/plots")


def assert_legible(figure, texts):
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for text in texts if text.get_text()]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("seed", range(3))
def test_no_text_overlaps_in_a_40_word_drawing(seed):
    random = Random(seed)
    forms = random.choices(["i", "źdźbło", "достопримечательность", ","], k=40)
    labels = random.choices(["a", "nmod:poss", "сочинительно-союзное"], k=40)
    figure = draw(sentence(random_heads(random, 40), forms, labels))
    figure.draw_without_rendering()
    assert_legible(figure, figure.texts)


def test_no_label_overlaps_in_plots_of_200_labels(write):
    random = Random(1)
    names = [f"очень-длинная-метка-{number}" for number in range(200)]
    text = "".join(
        sentence(random_heads(random, 20), labels=random.choices(names, k=20)).to_conll()
        for _ in range(100)
    )
    for figure in gather(write("a", text), write("b", text)).plots().values():
        figure.draw_without_rendering()
        for axes in figure.axes:
            low, high = sorted(axes.get_ylim())
            ticks = [
                tick for tick in axes.get_yticklabels() if low <= tick.get_position()[1] <= high
            ]
            assert_legible(figure, [*ticks, *axes.texts])


@pytest.mark.parametrize(
    ("suffix", "magic"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
def test_draw(cli, sample, sample_model, tmp_path, suffix, magic):
    cli("convert", sample[1], "-o", "trees.xml")
    for path in (sample[1], "trees.xml", sample_model, sample_model / "rule-table.gz"):
        cli("draw", path, "--sentence", 2, "-o", f"out.{suffix}")
        assert (tmp_path / f"out.{suffix}").read_bytes().startswith(magic)


def test_draw_shows_the_sentence_asked_for(cli, sample, tmp_path):
    cli("draw", sample[1], "--sentence", 40, "-o", "out.svg")
    assert all(
        f"<!-- {form} -->" in (tmp_path / "out.svg").read_text("utf-8")
        for form in list(treeconv.read(sample[1]))[-1].forms
    )
    assert "has 40" in cli("draw", sample[1], "--sentence", 41, "-o", "out.svg", status=2).stderr
    cli("draw", sample[1], "-o", "out.jpg", status=2)


def test_jupyter_display():
    given = sentence([3, 0, 2])
    for item in (
        given,
        treeconv.to_tree(given),
        Rule.parse("a [X][A] [X] ||| [X][A] [B] ||| 1-0 ||| 1"),
    ):
        assert "<svg" in item._repr_svg_()
    assert sentence([0] * 999)._repr_svg_() is None


def test_every_plot_is_in_the_report():
    assert sorted(gallery.PLOTTED) == sorted(PLOTS)


@pytest.mark.parametrize("name", ["causes", "by_length", "lifted_over", "word_order"])
def test_a_recording_looks_like_its_figure(sample, name):
    """Squares of 20 pixels are compared, since hinting may move a letter by one."""

    def shades(figure):
        image = Image.open(io.BytesIO(rendered(figure, "png"))).convert("RGB")
        return np.array(image.reduce(20), int)

    table = gather(sample[1])._tables[name]
    figure = plot_of(table, ["pl"])
    recording = recording_of(figure)
    figure.set_layout_engine("none")
    assert abs(shades(recording) - shades(figure)).max() < 30


@pytest.mark.filterwarnings("error")
def test_a_report_leaves_the_letters_of_its_drawings_to_the_browser():
    picture = gallery.drawing_picture(sentence([0, 1], ["日本語", "</text>&\x07"]))
    texts = {it.text: it.attrib for it in ElementTree.fromstring(picture.files["svg"]) if it.text}
    assert float(texts["日本語"]["textLength"]) == 3 * float(texts["日本語"]["font-size"])
    assert "</text>&\ufffd" in texts


def test_letters_that_the_font_lacks_get_one_warning(cli, write):
    result = cli("draw", write("in", sentence([0, 1], ["𒀀𒀁", "𒀂"]).to_conll()), "-o", "out.png")
    assert result.stderr.count("\n") == result.stderr.count("drawn as boxes") == 1
