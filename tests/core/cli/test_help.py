import re
import sys

from treeconv.cli import main


def test_each_command_stands_once_under_its_heading_with_its_whole_summary(cli):
    text = cli("--help").stdout
    sections = dict(re.findall(r"(?m)^(\w.*):\n((?:  .*\n)+)", text))
    del sections["Options"]
    listed = {title: re.findall(r"(?m)^  (\w\S*)", rows) for title, rows in sections.items()}
    assert list(listed.items()) == [
        ("Raw text", ["parse", "prepare", "compounds"]),
        (
            "Treebanks",
            ["tagged", "check", "lift", "unlift", "convert", "phrase-rules", "learn-phrases"],
        ),
        ("Grammars", ["align", "extract", "train", "filter"]),
        (
            "Translation",
            ["lm", "preorder", "morphology", "compile", "translate", "tune", "evaluate"],
        ),
        ("Statistics and drawings", ["stats", "report", "draw"]),
        ("All steps at once", ["run", "demo", "experiment"]),
    ]
    for name, command in main.commands.items():
        assert f"{name} {command.help.splitlines()[0]}" in " ".join(text.split())


def test_no_command_of_a_module_is_left_out_of_the_list():
    listed = set(main.commands.values())
    modules = [it for name, it in sys.modules.items() if name.startswith("treeconv.cli.")]
    assert listed == {it for module in modules for it in getattr(module, "COMMANDS", ())}
