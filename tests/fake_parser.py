"""A parser whose words tell it how to misbehave. A lemma is its word backwards.

Each word depends on the one before it. Its arguments are `LOG [INPUT OUTPUT]`, and it adds a line
to LOG for each start and each sentence.
"""

import os
import sys
import time

FAULTS = ("SPLIT", "MERGE", "DROP", "UPPER", "CUT", "DIE", "HANGUP", "RUBBISH", "NOISE", "CANNOT")


def command(*arguments):
    import shlex

    return "command:" + shlex.join([sys.executable, "-IS", __file__, *map(str, arguments)])


def tree(words, lemmas=None):
    heads = [2 if "CYCLE" in words else 0, *range(1, len(words))]
    rows = zip(words, lemmas or words, heads, strict=True)
    return "".join(
        f"{at}\t{word}\t{lemma[::-1]}\tNOUN\tN\tA=B\t{head}\t{'nmod' if head else 'root'}\t_\t_\n"
        for at, (word, lemma, head) in enumerate(rows, 1)
    )


def answer(text, write, note=len):
    """Returns the exit status."""
    kept = []
    for block in text.split("\n\n")[:-1]:
        words = [row.split("\t")[1] for row in block.split("\n")]
        while "WAIT" in words and os.path.exists("wait"):
            time.sleep(0.01)
        note(" ".join(words))
        if "DIE" in words or os.path.exists("broken"):
            write(tree(words)[:-7])
            print("out of cheese", file=sys.stderr)
            return 3
        if "HANGUP" in words:
            return 0
        if "BREAK" in words:
            open("broken", "w").close()
        if "MERGE" in words:
            kept += words
        elif "SPLIT" in words and len(words) > 1:
            write(f"{tree(kept + words[:1])}\n{tree(words[1:])}\n")
            kept = []
        elif "UPPER" in words:
            write(tree([it.upper() + "!" for it in words], words) + "\n")
        elif "CUT" in words:
            write(tree([*words, "more"]) + "\n")
        elif "RUBBISH" in words:
            write("Segmentation\tfault?\n\n7\t\t\n\n")
        elif "CANNOT" in words:
            write(f"# failed = too hard\n{block}\n\n")
        elif "DROP" not in words:
            write("Loading…\n" * ("NOISE" in words) + tree(kept + words) + "\n")
            kept = []
    write(tree(kept) if kept else "")
    return 0


if __name__ == "__main__":
    log, *files = sys.argv[1:]
    source, result = files or (0, 1)
    with (
        open(log, "a", 1, "utf-8") as notes,
        open(source, encoding="utf-8") as given,
        open(result, "a", 1, "utf-8") as out,
    ):
        notes.write(f"start {os.getpid()}\n")
        sys.exit(answer(given.read(), out.write, lambda it: notes.write(f"{it}\n")))
