"""The style `phrase`: the notation of its table, and the built-in rules."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from oracles import styles as oracle
from support import corpus_flags, random_heads, randoms, sentence

import treeconv
from treeconv import DataError, Sentence, Word

NAMES = ["A", "B", "x", "y", "y:z", "F=a", "F=b", "G=a", '"#"', "left", "right", "root", "any"]
OPERATORS = [" ", "|", "!", "head", "has", "before", "after", "next", "previous"]


def random_condition(random, depth=2):
    if not depth or random.random() < 0.3:
        return random.choice(NAMES)
    operator = random.choice(OPERATORS)
    return operator, *(random_condition(random, depth - 1) for _ in range(1 + (operator in " |")))


def spelt(condition):
    if isinstance(condition, str):
        return condition
    operator, *operands = condition
    parts = list(map(spelt, operands))
    return f"({operator.join(parts)})" if operator in " |" else f"{operator}({parts[0]})"


def random_sentence(random):
    return Sentence(
        Word(
            id,
            random.choice("#w"),
            upos=random.choice("AB"),
            feats=random.choice(["_", "F=a", "F=a,b|G=b", "F=b|G=b,a"]),
            head=head,
            deprel=random.choice(["x", "y", "y:z"]),
        )
        for id, head in enumerate(random_heads(random, random.randint(1, 9)), 1)
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("phrases")


@settings(max_examples=50)
@given(random=randoms)
def test_any_table_gives_the_trees_of_the_oracle(folder, random):
    levels = [
        [(random.choice(["-", f"P{level}", f"Q{level}?"]), random_condition(random)) for _ in "12"]
        for level in range(3)
    ]
    joining = [(random.randrange(3), random_condition(random)) for _ in range(3)]
    lines = ["[tags]", "A B # a comment", "[relations]", "x y", "[phrases]"]
    lines += (f"{at} {label} {spelt(it)}" for at, rules in enumerate(levels) for label, it in rules)
    lines += ["[dependents]", *(f"{level} {spelt(it)}" for level, it in joining)]
    (folder / "rules").write_text("\n".join(lines))
    # More than 64 words, so that sets of words have several blocks.
    sentences = [random_sentence(random) for _ in range(16)]
    (folder / "in").write_text("".join(it.to_conll() for it in sentences))
    options = {"style": "phrase", "phrase_rules": folder / "rules"}
    for it, tree in zip(sentences, treeconv.read_trees(folder / "in", **options), strict=True):
        expected = oracle.phrases(treeconv.lift(it, scheme="baseline"), levels, joining)
        assert str(tree) == oracle.written(expected, ["", *it.forms].__getitem__)
    treeconv.convert_file(folder / "in", folder / "out", to="discbracket", jobs=1, **options)
    for it, line in zip(sentences, (folder / "out").read_text().splitlines(), strict=True):
        words = ["", *(f"{at}={form}" for at, form in enumerate(it.forms))]
        assert line == oracle.written(oracle.phrases(it, levels, joining), words.__getitem__)


def parsed(text):
    """From words such as `cat/NOUN/3/nsubj`, which may end in features."""
    rows = [[*word.split("/"), "_"] for word in text.split()]
    return Sentence(
        Word(id, form, upos=tag, head=int(head), deprel=relation, feats=features)
        for id, (form, tag, head, relation, features, *_) in enumerate(rows, 1)
    )


def untagged(words):
    return re.sub(r"\(\w+ ([^() ]+)\)", r"\1", str(treeconv.to_tree(parsed(words), style="phrase")))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (
            "The/DET/2/det cat/NOUN/4/nsubj has/AUX/4/aux slept/VERB/0/root on/ADP/7/case "
            "the/DET/7/det mat/NOUN/4/obl ./PUNCT/4/punct",
            "(S (NP The cat) (VP has (VP slept (PP on (NP the mat)))) .)",
        ),
        (
            "men/NOUN/0/root who/PRON/4/obj/PronType=Rel we/PRON/4/nsubj know/VERB/1/acl:relcl",
            "(NP (NP men) (SBAR (WHNP who) (S (NP we) (VP know))))",
        ),
        (
            "old/ADJ/2/amod men/NOUN/0/root and/CCONJ/5/cc young/ADJ/5/amod women/NOUN/2/conj",
            "(NP (NP old men) and (NP young women))",
        ),
        (
            "Is/AUX/3/cop she/PRON/3/nsubj ill/ADJ/0/root ?/PUNCT/3/punct",
            "(SQ Is (NP she) (ADJP ill) ?)",
        ),
        (
            "neko/NOUN/5/nsubj ga/ADP/1/case ie/NOUN/5/obl de/ADP/3/case neru/VERB/0/root",
            "(S (PP (NP neko) ga) (VP (PP (NP ie) de) neru))",
        ),
        (
            "dass/SCONJ/4/mark er/PRON/4/nsubj es/PRON/4/obj gelesen/VERB/0/root hat/AUX/4/aux",
            "(SBAR dass (S (NP er) (VP (VP (NP es) gelesen) hat)))",
        ),
        (
            "Das/PRON/4/obj hat/AUX/4/aux er/PRON/4/nsubj gelesen/VERB/0/root",
            "(S (NP Das) hat (NP er) (VP gelesen))",
        ),
        (
            "Książki/NOUN/4/obj nowej/ADJ/1/amod nie/PART/4/advmod/Polarity=Neg czyta/VERB/0/root "
            "Jan/PROPN/4/nsubj",
            "(S (VP (NP Książki nowej) nie czyta) (NP Jan))",
        ),
        (
            "To/PRON/3/obj można/VERB/0/root zrobić/VERB/2/xcomp/VerbForm=Inf",
            "(S (VP (NP To) można (VP zrobić)))",
        ),
        (
            "What/DET/2/det town/NOUN/5/obl do/AUX/5/aux you/PRON/5/nsubj live/VERB/0/root "
            "in/ADP/2/case",
            "(S (NP What town) do (NP you) (VP live in))",
        ),
        ("Он/PRON/2/nsubj врач/NOUN/0/root", "(S (NP Он) (NP врач))"),
    ],
)
def test_the_built_in_rules(words, expected):
    assert untagged(words) == f"(ROOT {expected})"


CAT_EATS = "猫/NOUN/5/nsubj が/ADP/1/case 魚/NOUN/5/obj を/ADP/3/case"
CAT, EATS = "(PP (NP 猫) が)", "(VP (PP (NP 魚) を) 食べる)"
HEAD_FINAL = {
    "a marker after the verb": (
        f"{CAT_EATS} 食べる/VERB/7/advcl ので/SCONJ/5/mark 困る/VERB/0/root 。/PUNCT/7/punct",
        f"(S (SBAR (S {CAT} {EATS}) ので) (VP 困る) 。)",
    ),
    "a marker of two words": (
        f"{CAT_EATS} 食べる/VERB/8/advcl の/SCONJ/5/mark で/AUX/6/fixed 困る/VERB/0/root",
        f"(S (SBAR (S {CAT} {EATS}) の で) (VP 困る))",
    ),
    "markers on both sides": (
        "當/ADP/3/mark 風/NOUN/3/nsubj 停/VERB/5/advcl 後/ADP/3/mark 走/VERB/0/root",
        "(S (SBAR 當 (S (NP 風) (VP 停)) 後) (VP 走))",
    ),
    "a marker after the subject": (
        "你/PRON/3/nsubj 如果/SCONJ/3/mark 來/VERB/4/advcl 好/VERB/0/root",
        "(S (S (NP 你) 如果 (VP 來)) (VP 好))",
    ),
    "a particle of the verb": (
        "他/PRON/2/nsubj 属/VERB/0/root 于/VERB/2/mark:prt 我们/PRON/2/obj 。/PUNCT/2/punct",
        "(S (NP 他) (VP 属 于 (NP 我们)) 。)",
    ),
    "a mark that links an auxiliary": (
        f"{CAT_EATS} 食べ/VERB/0/root て/SCONJ/5/mark いる/VERB/6/fixed",
        f"(S {CAT} (VP (VP (PP (NP 魚) を) 食べ) て いる))",
    ),
    "a final particle": (
        f"{CAT_EATS} 食べる/VERB/0/root か/PART/5/mark",
        f"(S {CAT} {EATS} か)",
    ),
    "a postposition after a marker": (
        f"{CAT_EATS} 食べる/VERB/8/obj の/SCONJ/5/mark を/ADP/5/case 見る/VERB/0/root",
        f"(S (VP (PP (SBAR (S {CAT} {EATS}) の) を) 見る))",
    ),
    "a quoted clause": (
        "「/PUNCT/4/punct 猫/NOUN/4/nsubj が/ADP/2/case 寝る/VERB/7/ccomp 」/PUNCT/4/punct "
        "と/ADP/4/case 言う/VERB/0/root",
        f"(S (VP (SBAR 「 (S {CAT} (VP 寝る)) 」 と) 言う))",
    ),
    "a quoted noun": (
        "「/PUNCT/2/punct 猫/NOUN/5/nsubj 」/PUNCT/2/punct が/ADP/2/case 寝る/VERB/0/root",
        "(S (PP (NP 「 猫 」) が) (VP 寝る))",
    ),
    "a topic": (
        "象/NOUN/5/nsubj:outer は/ADP/1/case 鼻/NOUN/5/nsubj が/ADP/3/case 長い/ADJ/0/root",
        "(S (PP (NP 象) は) (PP (NP 鼻) が) (ADJP 長い))",
    ),
    "a relative clause before its noun": (
        "好/INTJ/6/discourse ，/PUNCT/1/punct 他/PRON/4/nsubj 寫/VERB/6/acl:relcl "
        "的/PART/4/mark:rel 書/NOUN/0/root",
        "(NP (INTJ 好) ， (SBAR (S (NP 他) (VP 寫)) 的) 書)",
    ),
    "a mark on an adjective": (
        "新/ADJ/3/amod 的/PART/1/mark:rel 書/NOUN/0/root",
        "(NP (ADJP 新 的) 書)",
    ),
    "a classifier over its number": (
        "三/NUM/2/nummod 本/NOUN/3/clf 書/NOUN/0/root",
        "(NP (QP 三 本) 書)",
    ),
    "a classifier under its number": (
        "三/NUM/3/nummod 本/NOUN/1/clf 書/NOUN/0/root",
        "(NP (QP 三 本) 書)",
    ),
    "a light verb under its noun": (
        "Ali/PROPN/3/nsubj bize/PRON/3/obl yardım/NOUN/0/root ediyor/VERB/3/compound:lvc "
        "./PUNCT/3/punct",
        "(S (NP Ali) (VP (NP bize) yardım ediyor) .)",
    ),
    "a light verb as a plain compound": (
        "Oyunlar/NOUN/2/nsubj sona/NOUN/0/root erdi/VERB/2/compound",
        "(S (NP Oyunlar) (VP sona erdi))",
    ),
    "a light verb over its noun": (
        "उसने/PRON/3/nsubj काम/NOUN/3/compound:lvc किया/VERB/0/root",
        "(S (NP उसने) (VP काम किया))",
    ),
    "a participle on a possessor": (
        "evden/NOUN/2/obl gelen/ADJ/3/acl adamın/NOUN/4/nmod:poss sesi/NOUN/0/root",
        "(NP (NP (S (VP (NP evden) gelen)) adamın) sesi)",
    ),
    "a clause after the copula": (
        "यह/PRON/2/nsubj सच/ADJ/0/root है/AUX/2/cop कि/SCONJ/5/mark आया/VERB/2/ccomp",
        "(S (NP यह) (VP (VP (ADJP सच) है) (SBAR कि (S (VP आया)))))",
    ),
}


@pytest.mark.parametrize("name", HEAD_FINAL)
def test_head_final_languages(name):
    words, expected = HEAD_FINAL[name]
    assert untagged(words) == f"(ROOT {expected})"


@pytest.mark.parametrize("pair", ["（）", "［］", "【】", "〔〕", "[]", "()"])
def test_brackets_of_any_width_make_an_aside(pair):
    words = "安娜/PROPN/5/nsubj {}/PUNCT/3/punct Anna/X/1/appos {}/PUNCT/3/punct 来/VERB/0/root"
    left, right = ("-LRB-", "-RRB-") if pair == "()" else pair
    assert untagged(words.format(*pair) + " 。/PUNCT/5/punct") == (
        f"(ROOT (S (NP (NP 安娜) (PRN {left} (NP Anna) {right})) (VP 来) 。))"
    )


@pytest.mark.parametrize("mark", "?？؟")
def test_question_marks_of_any_script_make_a_question(mark):
    words = f"Is/AUX/3/cop she/PRON/3/nsubj ill/ADJ/0/root {mark}/PUNCT/3/punct"
    assert untagged(words) == f"(ROOT (SQ Is (NP she) (ADJP ill) {mark}))"


@pytest.mark.parametrize(
    ("tree", "reasons"),
    [
        ("(SBAR (S (NP (N a)) (VP (NP (N b)) (V c))) (M d))", []),
        ("(SBAR (NP (N a)) (NP (N b)) (S (VP (V c))) (M d))", ["outside", "outside"]),
        ("(SBAR (WHNP (N a)) (S (VP (NP (N b)) (V c))) (M d))", ["outside"]),
        ("(S (NP (N a)) (NP (NP (N b)) (V c)) (M d))", ["another's clause"]),
        ("(NP (NP (N a)) (VP (NP (N b)) (V c)) (M d))", ["no clause", "no clause"]),
    ],
)
def test_the_oracle_finds_stray_arguments(write, tree, reasons):
    given = parsed("a/NOUN/3/nsubj b/NOUN/3/obj c/VERB/0/root d/SCONJ/3/mark")
    (tree,) = treeconv.read_trees(write("tree", f"(ROOT {tree})\n"))
    assert [reason for _, reason in oracle.stray_arguments(given, tree)] == reasons


@pytest.mark.parametrize("language", ["pl", "ru"])
def test_subjects_and_objects_stay_in_their_clauses(shared, language):
    path = shared / f"data/{language}_pud.conllu"
    pairs = zip(treeconv.read(path), treeconv.read_trees(path, style="phrase"), strict=True)
    strays = [bool(oracle.stray_arguments(*it)) for it in pairs]
    assert sum(strays) < 0.02 * len(strays)


def test_the_rules_on_gum(shared, tmp_path):
    scores = []
    for style in "phrase", "flat":
        treeconv.convert_file(shared / "data/gum/dev.conll.gz", tmp_path / style, style=style)
        scores += treeconv.evaluate_trees(tmp_path / style, shared / "data/gum/dev.mrg.gz")
    assert scores[0].labelled.f1 > 87.913
    assert round(scores[1].unlabelled.f1, 1) == 46.2


def test_lifted_input_gives_the_same_trees_without_a_warning(cli, sample):
    trees = cli("convert", sample[1], "--style", "phrase").stdout
    again = cli("convert", "-", "--style", "phrase", input=cli("lift", sample[1]).stdout)
    assert again.stdout == trees
    assert "phrase rules" not in again.stderr


def test_other_tags_and_relations_get_a_message(cli):
    german = parsed("der/ART/2/det Hund/NN/3/nsubj jagt/VVFIN/0/root Katzen/NN/3/obj").to_conll()
    result = cli("convert", "-", "--style", "phrase", "--to", "brackets", input=german)
    assert (
        result.stdout == "(ROOT (S (NP (ART der) (NN Hund)) (VP (VVFIN jagt) (NP (NN Katzen)))))\n"
    )
    assert re.search("tags such as 'NN'.*--labels tag.*4 tags unknown", result.stderr, re.DOTALL)
    prague = parsed("Pes/NOUN/2/Sb spí/VERB/0/Pred").to_conll()
    assert "relations such as 'Sb'" in cli("convert", "-", "--style", "phrase", input=prague).stderr


def test_a_side_that_gives_only_words_may_have_any_tags(cli, write):
    files = [
        write("source", sentence([2, 0]).to_conll()),
        write("target", parsed("Pies/NOUN/2/nsubj śpi/VERB/0/root").to_conll()),
        write("links", "0-0 1-1\n"),
    ]
    assert "Warning" not in cli("extract", *corpus_flags(files), "--style", "phrase").stderr


START = "[tags]\nNOUN\n[phrases]\ncore NP NOUN\n"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("core NP any\n", 1, "expected the name of a section"),
        ("\n[phrase]\n", 2, "there is no '[phrase]'"),
        (START + "core NP\n", 5, "expected a level, a label and a condition"),
        (START + "core ? any\n", 5, "label before ? is missing"),
        (START + "core NP NUON\n", 5, "is NOUN meant?"),
        (START + "core NP has(NOUN\n", 5, "never closed"),
        (START + "core NP NOUN)\n", 5, "never opened"),
        (START + "core NP NOUN|\n", 5, "a condition is missing"),
        (START + "core NP child(NOUN)\n", 5, "there is no test 'child()'"),
        (START + "core NP " + "!" * 5000 + "any\n", 5, "nested too deeply"),
        (START + "top S any\ncore NP any\n", 6, "must stand together"),
        (START + "[dependents]\ntop any\n", 6, "no level 'top'"),
        (START + "[classes]\nNOUN = any\n", 6, "has a meaning already"),
        (START + "[classes]\nnoun NOUN\n", 6, "expected a name, =, and a condition"),
        (START + "".join(f"l{it} S any\n" for it in range(64)), 68, "at most 64 levels"),
        ("# nothing\n", None, "no [phrases]"),
    ],
    ids=lambda it: str(it)[-20:],
)
def test_a_fault_in_a_table_has_its_line(write, text, line, cause):
    path = write("my.rules", text)
    with pytest.raises(DataError, match=re.escape(cause)) as caught:
        treeconv.to_tree(sentence([0]), style="phrase", phrase_rules=path)
    assert caught.value.problem[:2] == (str(path), line)


@pytest.mark.filterwarnings("ignore::treeconv.TreeconvWarning")
@given(random=randoms)
def test_a_damaged_table_gives_a_tree_or_our_error(folder, random):
    text = list(treeconv.phrase_rules())
    for _ in range(random.randint(1, 2)):
        text[random.randrange(len(text))] = random.choice(["", *"()|!\"' \n#=?[-"])
    (folder / "damaged").write_text("".join(text), "utf-8")
    given = parsed("Pies/NOUN/2/nsubj śpi/VERB/0/root")
    with suppress(DataError):
        tree = treeconv.to_tree(given, style="phrase", phrase_rules=folder / "damaged")
        assert tree.words == given.forms


def test_the_printed_table_is_the_built_in_one_and_is_not_overwritten(cli, sample):
    cli("phrase-rules", "-o", "rules")
    command = "convert", sample[1], "--style", "phrase"
    assert cli(*command, "--phrase-rules", "rules").stdout == cli(*command).stdout
    cli(*command, "--phrase-rules", "rules", "-o", "rules", status=2)
