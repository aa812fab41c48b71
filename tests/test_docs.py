"""The examples of the README and the manual, run in order in an empty folder.

The README's commands run as real processes, as a new user would type them.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md")), ROOT / "corpora/README.md"]
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def shell(command, input=None):
    return subprocess.check_output(command, shell=True, encoding="utf-8", input=input)


def without_start_up(command, cli):
    """treeconv runs in this process, which has the libraries loaded. The rest is the shell's."""
    parts = re.fullmatch(r"(?:(.*) \| )?treeconv ([^|>]*)(.*)", command)
    if not parts:
        return shell(command)
    before, arguments, after = parts.groups()
    result = cli(*shlex.split(arguments), input=before and shell(before))
    return shell(f"cat {after}", result.stdout)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_examples(page, cli, tmp_path, monkeypatch):
    (tmp_path / "corpora").symlink_to(ROOT / "corpora")
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    names = {}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            printed = shell(command) if page == README else without_start_up(command, cli)
            assert list(map(str.rstrip, printed.splitlines())) == shown.splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / (path or page.name)).read_text("utf-8")
        assert not anchor or re.search(f"(?im)^#+ `?{anchor.replace('-', '.')}`?$", text)
