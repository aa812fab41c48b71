"""A made-up language pair. Case decides the target's endings, and Mood is noise.

The source has only word order, so that its trees alone tell a subject from an object.
"""

from random import Random

from treeconv import Sentence, Word

NOUNS = {"cat": "kot", "dog": "pies", "fox": "lis", "wolf": "wilk", "bear": "mis", "lion": "lew"}
ENDINGS = {"Nom": "", "Acc": "ego"}


def pair(random):
    subject, object = random.choices(list(NOUNS), k=2)
    source = [
        Word(1, "big", upos="ADJ", head=2, deprel="amod"),
        Word(2, subject, upos="NOUN", head=3, deprel="nsubj"),
        Word(3, "sees", upos="VERB", head=0, deprel="root"),
        Word(4, "big", upos="ADJ", head=5, deprel="amod"),
        Word(5, object, upos="NOUN", head=3, deprel="obj"),
    ]
    source = source[random.choice([0, 1]) :]
    cases, target = ["Nom"] * (len(source) - 3) + [None, "Acc", "Acc"], []
    for at, (word, case) in enumerate(zip(source, cases, strict=True), 1):
        stem = NOUNS.get(word.form, {"big": "wielk", "sees": "widzi"}.get(word.form))
        feats = "|".join([f"Case={case}"] * bool(case) + [f"Mood={random.choice('AB')}"])
        form = stem + ENDINGS.get(case, "")
        target.append(Word(at, form, upos=word.upos, feats=feats, head=at - 1, deprel="dep"))
    shift = source[0].id - 1
    source = [it._replace(id=it.id - shift, head=it.head and it.head - shift) for it in source]
    return Sentence(source), Sentence(target)


def write_corpus(folder, size=300, seed=1, name="train"):
    random = Random(seed)
    pairs = [pair(random) for _ in range(size)]
    texts = {
        "source": [source.to_conll() for source, _ in pairs],
        "target": [target.to_conll() for _, target in pairs],
        "align": [" ".join(f"{at}-{at}" for at in range(len(it))) + "\n" for it, _ in pairs],
    }
    for kind, lines in texts.items():
        (folder / f"{name}.{kind}").write_text("".join(lines), "utf-8")
    return [folder / f"{name}.{kind}" for kind in texts]
