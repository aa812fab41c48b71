import csv
import gzip
import io
import tracemalloc
import xml.etree.ElementTree as ET

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from treeconv.errors import DataError
from treeconv.prepare.corpus.reading import raw_pairs
from treeconv.prepare.corpus.settings import PrepareSettings

PAIRS = [("It rains.", "Pada deszcz."), ('He said "no".', "Powiedział „nie”."), ("Go!", "Idź!")]
ROWS = "".join(f"{source}\t{target}\n" for source, target in PAIRS)
sentences = st.text('ab ż"<&,.\u2028', min_size=1).map(lambda it: f"x{it}y.")
corpora = st.lists(st.tuples(sentences, sentences), min_size=1, max_size=5)


def read(languages=("en", "pl"), encoding=None, **given):
    return [pair[1:] for pair in raw_pairs(PrepareSettings(*languages, **given), encoding)[0]]


def tmx(*units, before=""):
    body = "\n".join(f"<tu>{unit}</tu>" for unit in units)
    return f'{before}<tmx version="1.4"><header/><body>{body}</body></tmx>'


def tuv(language, text):
    return f'<tuv xml:lang="{language}"><seg>{text}</seg></tuv>'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_raw_lines_are_only_lines(write, newline, encoding):
    lines = ["(S (NP a) (VP b))", "1\ta\t_\t_\t_\t_\t0\troot\t_\t_", "", "a\u2028b\x85c\fd\x1ce"]
    path = write("s.gz", gzip.compress(newline.join(lines).encode(encoding)))
    assert read(source=path, target=path) == list(zip(lines, lines, strict=True))


def test_files_of_different_lengths(write):
    assert read(source=write("s", "a\n\n\n"), target=write("t", "b")) == [("a", "b")]
    with pytest.raises(DataError, match=r"t, line 1: .*s has 3 lines, .*t has 1 line$"):
        read(source=write("s", "a\n\nc\n"), target=write("t", "b"))


@settings(max_examples=40)
@given(corpora, st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, None]))
def test_a_table_is_read_right_or_refused(folder, pairs, quoting):
    text = io.StringIO()
    if quoting is None:
        text.writelines(f"{source}\t{target}\n" for source, target in pairs)
    else:
        csv.writer(text, "excel-tab", quoting=quoting).writerows(pairs)
    (folder / "t").write_bytes(text.getvalue().encode())
    assert read(tsv=folder / "t", quoted=quoting is not None) == pairs
    if len(pairs) > 1:
        assert read(tsv=folder / "t") == pairs


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("en\tpl\n" + ROWS, {}),
        ("".join(f"en\tpl\n{s}\t{t}\n" for s, t in PAIRS), {}),
        ("".join(f"en\tpl\t{s}\t{t}\n" for s, t in PAIRS), {"columns": (3, 4)}),
        ("Source\tTarget\t\n" + ROWS.replace("\n", "\t\n"), {}),
        ("id\tPL\ten-GB\n" + "".join(f"7\t{t}\t{s}\n" for s, t in PAIRS), {}),
        ("English\tPolish\n" + ROWS, {"header": True}),
        ("".join(f"0.9\t{t}\t{s}\n" for s, t in PAIRS), {"columns": (3, 2)}),
        ('"It\nrains."\tPada deszcz.\n"He said ""no""."\tPowiedział „nie”.\nGo!\tIdź!', {}),
    ],
)
def test_layouts_of_tables(write, text, options):
    assert read(tsv=write("t", text), **options) == PAIRS


def test_plain_quotation_marks_join_no_rows(write):
    path = write("t", '"It rains.\tPada.\nIt pours."\tLeje.\n')
    assert read(tsv=path, quoted=False) == [('"It rains.', "Pada."), ('It pours."', "Leje.")]
    with pytest.raises(DataError, match="--no-quoted"):
        read(tsv=path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("English\tPolish\n" + ROWS, "line 1: .* --header or --no-header"),
        (ROWS.replace("\n", "\t0.9\n"), "line 1: there are 3 columns.* --columns"),
        (ROWS + "a\tb\tc\n", "line 4: this row has 3 columns"),
        ("en\tpl\tYes\tTak\nen\tpl\tNo\tNie\n", "there are 4 columns"),
        (ROWS + "a\n", "line 4: this row has 1 column,"),
        ('Go.\tIdź.\n"Yes, sir."\t"Tak, panie."\n', "line 2: .* --quoted"),
        (ROWS.replace("\t", ";"), "no tab"),
    ],
)
def test_tables_that_leave_something_open(write, text, message):
    with pytest.raises(DataError, match=message):
        read(tsv=write("t", text))


@settings(max_examples=25)
@given(corpora, st.sampled_from(["utf-8", "utf-16", "iso-8859-2", "shift_jis", "us-ascii"]))
def test_a_memory_that_elementtree_wrote(folder, pairs, encoding):
    root = ET.Element("tmx")
    body = ET.SubElement(root, "body")
    for pair in pairs:
        unit = ET.SubElement(body, "tu")
        for language, text in zip(("EN-US", "pl_PL"), pair, strict=True):
            ET.SubElement(ET.SubElement(unit, "tuv", lang=language), "seg").text = text
    ET.ElementTree(root).write(folder / "m", encoding)
    assert read(tmx=folder / "m") == pairs


@pytest.mark.parametrize(
    ("segment", "text"),
    [
        ('A <bpt i="1">&lt;b></bpt>bo<ept i="1">&lt;/b></ept>ld <hi>one</hi>.', "A bold one."),
        ("See<ph>{\\note <sub>A <hi>note</hi>.</sub>}</ph>.", "See."),
        ("One<ph>&lt;br/></ph>two (<ph/>three)<it>x</it><ut>y</ut>", "One two (three)"),
        ("\n  Two\r\n  lines <![CDATA[<&>]]>\n", "Two lines <&>"),
    ],
)
def test_markup_in_a_segment(write, segment, text):
    unit = "<note>No</note>" + tuv("en", segment) + tuv("pl", "x")
    path = write("m", tmx(unit, before='<!DOCTYPE tmx SYSTEM "tmx14.dtd">'))
    assert read(tmx=path) == [(text, "x")]


def test_the_languages_of_units(write):
    many = tuv("de", "d") + tuv("en-GB", "gb") + tuv("pl", "p") + tuv("en-US", "us")
    path = write("m", tmx(many, tuv("en", "alone"), many + tuv("en", "e")))
    assert read(tmx=path) == [("gb", "p"), ("alone", ""), ("e", "p")]
    assert read(("en-US", "en-GB"), tmx=path) == [("us", "gb"), ("", ""), ("us", "gb")]
    with pytest.raises(
        DataError, match=r"no unit has text in both en and ru.* de, en, en-gb, en-us, pl"
    ):
        read(("en", "ru"), tmx=path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tmx(tuv("en", "&a;"), before='<!DOCTYPE tmx [<!ENTITY a "aa">]>'), "entity 'a'"),
        (tmx(tuv("en", "&a;"), before='<!DOCTYPE tmx [<!ENTITY a SYSTEM "m">]>'), "entity 'a'"),
        (tmx(tuv("en", "&nbsp;"), before='<!DOCTYPE tmx SYSTEM "tmx14.dtd">'), "entity 'nbsp'"),
        (tmx(tuv("en", "a"), tuv("en", "a & b")), "line 2: the XML is faulty"),
        (tmx(tuv("en", "a"))[:-6], "cut off inside <tmx>"),
        ("<xliff/>", "not TMX"),
    ],
)
def test_bad_memories(write, text, message):
    with pytest.raises(DataError, match=message):
        read(tmx=write("m", text))


def test_a_memory_on_one_line_is_not_held_whole(write):
    unit = tuv("en", "word " * 400) + tuv("pl", "slowo " * 400)
    path = write("m", tmx(*[unit] * 2000).replace("\n", ""))
    tracemalloc.start()
    count = sum(1 for _ in raw_pairs(PrepareSettings("en", "pl", tmx=path), None)[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 2000
    assert peak < path.stat().st_size / 3
