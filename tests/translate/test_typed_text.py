"""Text to translate: whatever a person types is translated, and a copied word is unchanged."""

import re

import pytest
from hypothesis import given
from support import randoms, sentence

from treeconv.extract import train
from treeconv.translate import Translator, estimate_lm, translate_file

PIECES = [*"\"'/|&<>[]()_,;#%\\é\u00a0\u2009\u2028\u0085\u3000\x1c", "AC", "10", '""', "amp"]


@pytest.fixture(scope="module", params=["phrase", "mbot"])
def model(request, sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("typed") / "model"
    train(*sample, folder, kind=request.param)
    with pytest.warns(UserWarning, match="too small"):
        estimate_lm(sample[1], folder / "lm.arpa.gz")
    return folder


@given(random=randoms)
def test_copied_words_come_out_unchanged(model, random):
    def word():
        # The Q keeps it from every rule.
        pieces = [*random.choices(PIECES, k=random.randint(1, 3)), "Q"]
        return "".join(random.sample(pieces, len(pieces)))

    quote = random.choice(["", '"'])
    lines = [
        quote + " ".join(word() for _ in range(random.randint(1, 4))) + quote for _ in range(4)
    ]
    text, output = model.with_name("in"), model.with_name("out")
    text.write_bytes("".join(line + "\n" for line in lines).encode())
    monotone = {"distortion_limit": 0} if '"phrase"' in (model / "model.json").read_text() else {}
    translate_file(model, text, output, jobs=1, **monotone)
    assert output.read_bytes() == text.read_bytes()


@pytest.mark.parametrize(
    "text",
    [
        '"Yes, Qe Qid."\n"No, Qe Qid."\n"Well, Qe Qid."\n',
        "AC/DC TCP/IP\n",
        "Qes|Qo Qn|Qff\n",
        "Qt 10\u00a0000 10_000 10\u2009000\n",
        "1. Qa\n2. Qb\n3. Qc\n",
        "10:30\n11:45\n12:00\n",
    ],
)
def test_what_people_type(cli, model, text):
    assert cli("translate", model, input=text).stdout == text


def test_copies_keep_their_spaces_in_every_form(cli, model):
    translator = Translator(model)
    assert translator.translate("Q\u00a0Q").words == ("Q\u00a0Q",)
    derivation = translator.translate(["10 000"]).derivation
    assert derivation.source == derivation.target == ("10 000",)
    assert cli("translate", model, input=sentence([0], ["10 000"]).to_conll()).stdout == "10 000\n"
    listed = cli("translate", model, "--nbest", 1, input="Q\u00a0&\n").stdout
    assert listed.startswith("0 ||| Q\u00a0&amp; ||| ")


def test_names_for_the_tuner_of_moses(cli, model):
    ours = cli("translate", model, "--nbest", 1, input="a_b\n").stdout.split(" ||| ")
    theirs = cli("translate", model, "--nbest", 1, "--moses-names", input="a_b\n").stdout
    assert theirs.split(" ||| ") == [*ours[:2], ours[2].replace("_", "-"), ours[3]]
    assert re.search(r"a_b \|\|\| p-source-given-target= ", theirs)
    cli("translate", model, "--moses-names", input="a\n", status=2)
