"""Prepares one system for both decoders, so that Moses2 gives a derivation the score that we do."""

import gzip
import json
import math
import shutil
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TextIO

from measure import measure
from peers import TABLE_LIMIT, TABLE_SCORES, System, command, lines, moses_weights, weight_lines

from treeconv.constituency._batch import unescaped
from treeconv.constituency.batch import escaped_words

MAX_CHART_SPAN = 20
DISTORTION_LIMIT = 6


class Tools(NamedTuple):
    treeconv: Path
    moses2: Path
    create_probing_pt: Path
    build_binary: Path


def prepare(system: System, sentences: int, tools: Tools, folder: Path) -> None:
    """The slow steps are kept for as long as their inputs stay."""
    weights = json.loads(system.weights.read_bytes())
    lm = folder.with_name("lm")
    if not is_made(lm, origin := stamp([system.lm])):
        measure(command(tools.build_binary, "probing", system.lm, "probing"), emptied(lm))
        (lm / "origin").write_text(origin)
    sources = [system.model / "model.json", system.weights, system.input]
    if not is_made(folder, origin := stamp(sources, sentences)):
        filter_model(system, sentences, tools, emptied(folder))
        create_probing_table(system, weights, tools, folder)
        (folder / "origin").write_text(origin)
    if system.name != "phrase":
        write_glue(weights, folder)
    # Every time, since another treeconv may have another format.
    measure(command(tools.treeconv, "compile", "model", "--lm", system.lm), folder)


def stamp(paths: list[Path], *settings: object) -> str:
    return json.dumps([*((str(path), path.stat().st_mtime_ns) for path in paths), *settings])


def is_made(folder: Path, origin: str) -> bool:
    return (folder / "origin").exists() and (folder / "origin").read_text() == origin


def emptied(folder: Path) -> Path:
    if (folder / "origin").exists():
        shutil.rmtree(folder)
    if folder.exists():
        raise SystemExit(f"This benchmark did not make {folder}: choose another --work.")
    folder.mkdir(parents=True)
    (folder / "origin").touch()
    return folder


def open_text(path: Path) -> TextIO:
    if path.suffix == ".gz":
        return gzip.open(path, "rt", encoding="utf-8")
    return path.open(encoding="utf-8")


def escaped(line: str) -> str:
    """Moses2 finds a word only as the rules spell it. A line may be escaped already."""
    return " ".join(escaped_words(map(unescaped, line.split()))) + "\n"


def filter_model(system: System, sentences: int, tools: Tools, folder: Path) -> None:
    with open_text(system.input) as file:
        text = [escaped(line) for line in islice(file, sentences)]
    (folder / "input").write_text("".join(text), encoding="utf-8")
    (folder / "sentence").write_text(text[0], encoding="utf-8")
    filtering = ("filter", system.model, "--input", "input", "--jobs", 1, "-o", "model")
    measure(command(tools.treeconv, *filtering), folder)


def create_probing_table(
    system: System, weights: dict[str, float], tools: Tools, folder: Path
) -> None:
    with open_text(folder / "model/rule-table.gz") as file:
        rules = list(file)
    options = ["--log-prob"]
    if system.name != "phrase":
        sources = {rule.partition(" [X] |||")[0] for rule in rules}
        rules += copy_rules(sources, weights, folder) + room_for_prefixes(2 * len(sources))
        options.append("--scfg")
    with (folder / "table").open("w", encoding="utf-8") as file:
        file.writelines(rules)
    files = ("--input-pt", "table", "--output-dir", "probing")
    measure(command(tools.create_probing_pt, *files, *options), folder)
    for text in folder.glob("table*"):
        text.unlink()


def room_for_prefixes(entries: int) -> list[str]:
    """CreateProbingPT stores the prefixes of source sides too, but counts only the sides.

    Its hash table then overflows, or is so full that it is slow. It counts before it trims white
    space, so many spellings of one side, which no sentence has, make room and fill none of it.
    """
    blanks = str.maketrans("01", "\t\r")
    spellings = (f"{number:b}".translate(blanks) for number in range(entries))
    return [f"<room>{it} [X] ||| <room> [X] ||| 1 1 1 1 ||| 0-0 ||| 0 0 0\n" for it in spellings]


def copy_rules(sources: set[str], weights: dict[str, float], folder: Path) -> list[str]:
    """Moses2 ignores unknown-lhs.txt, so each labelled copy becomes a rule with the same score."""
    labels = folder / "model/unknown-lhs.txt"
    if not labels.exists():
        return []
    copied = set((folder / "input").read_text(encoding="utf-8").split()) - sources
    heaviest = max(TABLE_SCORES, key=lambda name: abs(weights[name]))
    copies = []
    for label, share in map(str.split, lines(labels)):
        score = weights["copies"] + weights["copy_labels"] * math.log(float(share))
        value = math.exp((score - weights["rules"]) / weights[heaviest])
        scores = " ".join(str(value if name == heaviest else 1) for name in TABLE_SCORES)
        copies += [f"{it} [X] ||| {it} [{label}] ||| {scores} ||| 0-0 ||| 1 1 1\n" for it in copied]
    return copies


def write_glue(weights: dict[str, float], folder: Path) -> None:
    """Each rule's score takes back what Moses2 counts for it as a rule, and for <s> and </s>."""
    with (folder / "glue").open("w", encoding="utf-8") as file:
        for rule in lines(folder / "model/glue-grammar"):
            source, target, _, *rest = rule.split(" ||| ")
            ends = sum(word in ("<s>", "</s>") for word in target.split())
            score = (-ends * weights["words"] if ends else weights["glue"]) - weights["rules"]
            print(source, target, math.exp(score), *rest, sep=" ||| ", file=file)


def moses_ini(system: System, cache_size: int) -> str:
    """As it starts, Moses2 scores the rules of the `cache_size` commonest source sides."""
    converted = moses_weights(system, json.loads(system.weights.read_bytes()))
    factors = "input-factor=0 output-factor=0"
    features = [
        *("UnknownWordPenalty", "WordPenalty", "PhrasePenalty"),
        f"ProbingPT name=TranslationModel0 num-features={len(TABLE_SCORES)} path=probing {factors} "
        f"table-limit={TABLE_LIMIT} cache-size={cache_size} load=lazy",
        "KENLM name=LM0 factor=0 path=../lm/probing load=lazy",
    ]
    sections: dict[str, list[object]] = {"input-factors": [0], "threads": [1]}
    if system.name == "phrase":
        features.append("Distortion")
        sections |= {
            "search-algorithm": [1],
            "mapping": ["0 T 0"],
            "distortion-limit": [DISTORTION_LIMIT],
        }
    else:
        features.append(
            f"PhraseDictionaryMemory name=TranslationModel1 num-features=1 path=glue {factors} "
            "table-limit=0"
        )
        converted["TranslationModel1"] = [1]
        sections |= {
            "search-algorithm": [3],
            "mapping": ["0 T 0", "1 T 1"],
            "max-chart-span": [MAX_CHART_SPAN, 1000],
        }
    sections |= {"feature": [*features], "weight": [*weight_lines(converted)]}
    blocks = ("\n".join(map(str, [f"[{name}]", *values])) for name, values in sections.items())
    return "\n\n".join(blocks) + "\n"
