import hashlib
import os
import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from hypothesis import settings

from treeconv import corpora
from treeconv.cli import main
from treeconv.extract import train

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _plots_drawn_once(tmp_path_factory):
    """Many tests report on the same sample, and each of its plots is drawn once for all workers."""
    from treeconv.analysis.report import gallery

    draw, own = gallery.plot_picture, tmp_path_factory.getbasetemp()
    drawn = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def draw_once(*arguments):
        path = drawn / hashlib.sha256(repr(arguments).encode()).hexdigest()
        if not path.exists():
            (own / "plot").write_bytes(pickle.dumps(draw(*arguments)))
            (own / "plot").rename(path)
        return pickle.loads(path.read_bytes())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gallery, "plot_picture", draw_once)
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """For property tests, whose examples cannot each have a `tmp_path`."""
    return tmp_path_factory.mktemp("examples")


@pytest.fixture
def unreported(monkeypatch):
    """An experiment without its report, whose drawing takes most of the time."""
    monkeypatch.setattr("treeconv.pipelines.experiment.run.publish_report", lambda *_: None)


@pytest.fixture
def without_plots(monkeypatch):
    """They would take most of the time, and the tests of `demo` and `report` draw them."""
    monkeypatch.setattr("treeconv.analysis.report.gallery.PLOTTED", ())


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


class _Runner(CliRunner):
    """That of click 8.2.0 reads standard error without flushing it."""

    def invoke(self, command, *arguments, **options):
        def flushed(*given, **named):
            try:
                return command.main(*given, **named)
            finally:
                sys.stderr.flush()

        return super().invoke(
            SimpleNamespace(name=command.name, main=flushed), *arguments, **options
        )


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command line in an empty folder, and insist on an exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, input=None):
        result = _Runner().invoke(main, list(map(str, arguments)), input, catch_exceptions=False)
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
