import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from treeconv import corpora
from treeconv.analysis.report import helpers, pictures
from treeconv.cli import main
from treeconv.extract import train

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# With so many libraries loaded, collecting garbage as often as usual slows the tests down.
gc.set_threshold(100_000)

# The tests sync thousands of small files, which in memory costs nothing.
MEMORY = "/dev/shm"
if (
    "TMPDIR" not in os.environ
    and os.access(MEMORY, os.W_OK)
    and shutil.disk_usage(MEMORY).free > 4e9
):
    os.environ["TMPDIR"] = tempfile.tempdir = MEMORY


@pytest.fixture(scope="session", autouse=True)
def _reports_drawn_here_and_once():
    """The tests keep all cores busy, and each helper would import matplotlib again.

    Many tests report on the same sample, and each of its plots is drawn once.
    """
    draw, drawn = pictures.plot_picture, {}

    def draw_once(*arguments):
        key = repr(arguments)
        if key not in drawn:
            drawn[key] = draw(*arguments)
        return drawn[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(helpers, "_MOST_HELPERS", 0)
        patch.setattr(pictures, "plot_picture", draw_once)
        yield


@pytest.fixture(scope="session")
def shared():
    """Real corpora, and what the established tools give on them."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "expected").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def small(shared):
    return [shared / "data/small" / name for name in ("source.txt", "target.conll", "links.align")]


@pytest.fixture(scope="session")
def sample():
    return [corpora.path(name) for name in ("en.txt", "pl.conll", "en-pl.align")]


@pytest.fixture(scope="session")
def sample_model(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "sample"
    train(*sample, folder)
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command line in an empty folder, and insist on an exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, input=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written
