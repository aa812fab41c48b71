"""Whatever a command writes into a folder, the user's own files there stay as they are."""

import base64
import errno
import fcntl
import hashlib
import os
import shutil
from contextlib import suppress
from functools import partial
from itertools import count, product
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import corpus_flags, listed

from treeconv import UsageError, analysis
from treeconv.analysis.report import page
from treeconv.cli import main
from treeconv.constituency.styles.settings import TreeSettings
from treeconv.errors import TreeconvWarning
from treeconv.extract import Model, filter_model, train
from treeconv.extract.model import model_folder
from treeconv.io.output.folders import RECORD, owning

STORED = Path(__file__).parents[1] / "stored"
HIDDEN = [".scratch", ".staging", ".lock"]
NAMES = [
    *model_folder.files_of("mbot", "target", (), TreeSettings(), True, True),
    *("lifted.conll", "trees.xml", "source-lifted.conll", "lifted.conll.rejected", "report.html"),
    *("tables", "tables/overview.tex", "tables/rules.tex", "plots", "plots/steps.svg"),
    *(RECORD, *HIDDEN),
]
COMMANDS = ["train", "phrase", "filter", "report", "run", "demo"]


@pytest.fixture(scope="module", autouse=True)
def _without_drawing():
    def contents(statistics):
        names = page.report_files(bool(statistics._corpora), bool(statistics._grammars))
        return {name: name.encode() for name in names if name in NAMES}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "_contents", contents)
        yield


@pytest.fixture(scope="module")
def lm(tmp_path_factory):
    path = tmp_path_factory.mktemp("lm") / "lm.arpa"
    path.write_text("\\data\\\nngram 1=0\n\\end\\\n")
    return path


@pytest.fixture(scope="module")
def write_into(sample, sample_model, lm):
    """Run a command into a folder. Returns whether it went ahead."""

    def run(command, folder, force=False, **options):
        options |= {"force": force, "max_span": 1, "jobs": 1}
        if command in ("report", "demo"):
            inputs = [str(sample[1])] * (command == "report")
            arguments = [command, *inputs, "-o", str(folder), *["--force"] * force]
            result = CliRunner().invoke(main, arguments, catch_exceptions=False)
            assert result.exit_code == 0 or "--force" in result.stderr
            return result.exit_code == 0
        refusal = "--force"
        try:
            if command == "filter":
                filter_model(sample_model, folder, best=1, force=force)
            elif command == "phrase":
                train(*sample, folder, kind="phrase", on_error="skip", **options)
            else:
                (train if command == "train" else analysis.run)(*sample, folder, lm=lm, **options)
            return True
        except UsageError as error:
            refusal = str(error)
        assert "--force" in refusal
        return False

    return run


@pytest.fixture(scope="module")
def run_folder(write_into, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    assert write_into("run", folder)
    return folder


def state_of(path):
    if path.is_symlink():
        return path.readlink()
    if path.is_dir():
        return {inner.name: state_of(inner) for inner in path.iterdir()}
    return path.read_bytes()


def plant(path, sort, outside):
    """Put something of the user's at a path."""
    path.parent.mkdir(exist_ok=True)
    if sort == "edited" and path.is_file():
        old, text = path.stat(), path.read_bytes()
        path.write_bytes(bytes([text[0] ^ 1]) + text[1:])
        os.utime(path, ns=(old.st_atime_ns, old.st_mtime_ns))
        return
    shutil.rmtree(path, ignore_errors=True)
    path.unlink(missing_ok=True)
    if sort == "folder":
        shutil.copytree(outside, path)
    elif sort in ("edited", "foreign"):
        path.write_text('{"format_version": 1, "mine": true}')
    else:
        path.symlink_to(outside / {"to folder": "", "to file": "mine", "to nothing": "no"}[sort])


def outside_in(place):
    """With names that our own scratch has too."""
    for name in ("incoming", "staged", "a" * 32):
        (place / "outside" / name).mkdir(parents=True)
        (place / "outside" / name / "job").write_text(name)
    (place / "outside/mine").write_text("mine")
    return place / "outside"


SORTS = ["foreign", "edited", "folder", "to folder", "to file", "to nothing"]


@pytest.mark.filterwarnings("ignore::treeconv.errors.TreeconvWarning")
@pytest.mark.parametrize("command", COMMANDS)
@settings(max_examples=8, suppress_health_check=[HealthCheck.too_slow])
@given(
    planted=st.dictionaries(st.sampled_from(NAMES), st.sampled_from(SORTS), min_size=1, max_size=4),
    is_used=st.booleans(),
    force=st.booleans(),
)
def test_the_users_files_stay(
    write_into, run_folder, tmp_path_factory, command, planted, is_used, force
):
    out = tmp_path_factory.mktemp("case") / "out"
    shutil.copytree(run_folder, out) if is_used else out.mkdir()
    assert_spared(partial(write_into, command), out, planted, force)


@pytest.mark.filterwarnings("ignore::treeconv.errors.TreeconvWarning")
@pytest.mark.parametrize("name", ["model.json", "old", "tables", "tables/new.csv", RECORD, *HIDDEN])
def test_each_sort_under_each_name(tmp_path, monkeypatch, name):
    def write(out, force):
        with suppress(UsageError):
            publish(out, "new", force=force)
            return True

    monkeypatch.setattr(os, "fsync", lambda number: None)
    for sort, force in product(SORTS, (False, True)):
        out = tmp_path / f"{sort} {force}/out"
        publish(out, "old", ("model.json", "old", "tables/new.csv"))
        assert_spared(write, out, {name: sort}, force)


def assert_spared(write, out, planted, force):
    place, outside = out.parent, outside_in(out.parent)
    planted = {name: sort for name, sort in planted.items() if os.path.dirname(name) not in planted}
    for name, sort in planted.items():
        plant(out / name, sort, outside)
    mine = {name: state_of(out / name) for name in planted}
    before = state_of(place)
    if not write(out, force):
        assert not force
        assert state_of(place) == before
        return
    assert state_of(outside) == before["outside"]
    for name, state in mine.items():
        now = state_of(out / name)
        if name in ("tables", "plots") and planted[name] == "folder":
            assert now.items() >= state.items()
        elif now != state:
            assert force
            assert name not in HIDDEN
            assert isinstance(state, bytes) or state_of(out / f"{name}.kept") == state
    # What was forced is ours now. No pair was rejected, so that name is still the user's.
    if force and "pairs.rejected" not in planted:
        assert write(out, False)


@pytest.mark.parametrize("sort", ["foreign", "folder", "to folder", "to nothing"])
def test_a_hidden_name_that_is_taken_is_not_used(write_into, tmp_path, sort):
    outside, out = outside_in(tmp_path), tmp_path / "out"
    for name in HIDDEN:
        plant(out / name, sort, outside)
    before = state_of(out), state_of(outside)
    with pytest.warns(TreeconvWarning, match="left alone"):
        assert write_into("phrase", out)
    hidden = {name: state for name, state in state_of(out).items() if name.startswith(".")}
    del hidden[RECORD]
    assert (hidden, state_of(outside)) == before


@pytest.mark.parametrize("sort", ["folder", "to folder"])
def test_nor_is_one_under_the_tmp_dir(write_into, tmp_path, sort):
    outside, out = outside_in(tmp_path), tmp_path / "out"
    name = hashlib.sha256(os.fsencode(out.resolve())).hexdigest()[:16]
    plant(tmp_path / f"tmp/treeconv-{name}", sort, outside)
    before = state_of(tmp_path / "tmp"), state_of(outside)
    with pytest.warns(TreeconvWarning, match="left alone"):
        assert write_into("phrase", out, tmp_dir=tmp_path / "tmp")
    assert (state_of(tmp_path / "tmp"), state_of(outside)) == before


def test_a_report_is_refused_before_gathering(cli, sample, tmp_path, monkeypatch):
    (tmp_path / "paper/tables").mkdir(parents=True)
    (tmp_path / "paper/tables/rules.tex").write_text("mine")
    cli("report", sample[1], "-o", "paper")
    assert (tmp_path / "paper/tables/rules.tex").read_text() == "mine"
    (tmp_path / "paper/tables/overview.tex").write_text("mine")
    monkeypatch.setattr(analysis, "gather", lambda *_, **options: pytest.fail("gathered"))
    result = cli("report", sample[1], "-o", "paper", status=2)
    assert "Error: paper/tables/overview.tex has been edited" in result.stderr


def test_commands_share_a_folder(write_into, run_folder, tmp_path):
    out = shutil.copytree(run_folder, tmp_path / "out")
    assert write_into("phrase", out)
    gone = {"glue-grammar", "mbot-glue-grammar", "unknown-lhs.txt", "moses.ini", "rules.compiled"}
    assert listed(out) == sorted(set(listed(run_folder)) - gone)
    assert write_into("report", out)
    assert (listed(out / "tables"), len(Model(out)) > 0) == (["overview.tex"], True)
    assert write_into("run", out)
    assert listed(out) == listed(run_folder)


def test_tuned_weights_stay_and_so_do_permissions(write_into, run_folder, tmp_path):
    out = shutil.copytree(run_folder, tmp_path / "out")
    tuned = (out / "moses.ini").read_text().replace("0.5", "0.7")
    (out / "moses.ini").write_text(tuned)
    (out / "model.json").chmod(0o640)
    assert not write_into("train", out)
    assert write_into("phrase", out, force=True)
    assert (out / "moses.ini").read_text() == tuned
    assert (out / "model.json").stat().st_mode & 0o777 == 0o640


def test_an_edit_during_the_work_is_noticed(write_into, run_folder, tmp_path):
    out = shutil.copytree(run_folder, tmp_path / "out")
    assert not write_into("train", out, progress=lambda *_: (out / "moses.ini").write_text("mine"))
    assert (out / "moses.ini").read_text() == "mine"


def test_even_force_spares_an_input(sample, run_folder, tmp_path):
    out = shutil.copytree(run_folder, tmp_path / "out")
    with pytest.raises(UsageError, match="overwrite an input"):
        analysis.run(sample[0], out / "lifted.conll", sample[2], out, force=True)
    analysis.run(sample[0], out / "trees.xml", sample[2], out, max_span=1)
    assert ((out / "trees.xml").exists(), (out / "lifted.conll").exists()) == (True, False)


def test_a_model_of_the_first_release(write_into, tmp_path):
    out = shutil.copytree(STORED / "model-1", tmp_path / "out")
    (out / "lifted.conll").write_text("mine")
    (out / "pairs.rejected").write_text("mine")
    assert write_into("report", out)
    assert not write_into("run", out)
    assert write_into("train", out)
    assert (out / "pairs.rejected").read_text() == "mine"


@pytest.mark.parametrize("kind", ["mbot", "scfg", "phrase"])
@pytest.mark.parametrize(("old", "new"), [("", ""), ("0.5", "0.7"), ("lm.arpa", "other.arpa")])
def test_only_an_untouched_moses_ini_is_vouched_for(write_into, tmp_path, kind, old, new):
    out = shutil.copytree(STORED / f"config-1/{kind}", tmp_path / "out")
    (out / "moses.ini").write_text((out / "moses.ini").read_text().replace(old, new))
    assert write_into("train", out) == (not old)


def test_a_report_of_the_first_release(write_into, tmp_path):
    files = {
        "report.html": '<title>treeconv report: pl</title><section id="section-2">\n<h2>Lifts</h2>'
        f"\n<h3>{base64.b64encode(b'<svg>').decode()}<footer>\nMade by treeconv 0.1.0.",
        **dict.fromkeys(("plots/steps.svg", "plots/steps.png", "tables/steps.csv"), "<svg>"),
        **dict.fromkeys(("plots/lifted_over.svg", "tables/rules.tex"), "mine"),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert not write_into("report", tmp_path)
    assert write_into("report", tmp_path, force=True)
    assert listed(tmp_path / "plots") == ["lifted_over.svg", "steps.svg"]
    assert listed(tmp_path / "tables") == ["overview.tex", "rules.tex"]


def publish(out, text, names=("model.json", "lex.f2e", "tables/new.csv"), force=False):
    with owning(out, names, [], force) as folder, folder.publishing("model", names[0]) as staging:
        for name in names:
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)


@pytest.mark.parametrize("has_record", [False, True])
def test_a_kill_at_any_step_leaves_a_folder_to_go_on_in(tmp_path, monkeypatch, has_record):
    out, steps = shutil.copytree(STORED / "model-1", tmp_path / "out"), count()
    if has_record:
        publish(out, "old", ("model.json", "lex.f2e", "glue-grammar"))
    busy = []

    def copying_first(step):
        def watched(*arguments, **keywords):
            if not busy:
                busy.append(True)
                shutil.copytree(out, tmp_path / f"killed-{next(steps)}")
                busy.clear()
            return step(*arguments, **keywords)

        return watched

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "mkdir", "rmdir", "fsync"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        publish(out, "new")
    assert next(steps) > 15
    for killed in tmp_path.glob("killed-*"):
        with suppress(FileNotFoundError):
            is_new = (killed / "model.json").read_text() == "new"
            assert is_new == ((killed / "lex.f2e").read_text() == "new")
        publish(killed, "new")
        assert state_of(killed) == state_of(out)


def test_published_files_are_on_the_disk(tmp_path, monkeypatch):
    synced = set()
    monkeypatch.setattr(os, "fsync", lambda number: synced.add(os.fstat(number).st_ino))
    publish(tmp_path / "out", "new")
    assert synced >= {path.stat().st_ino for path in (tmp_path, *tmp_path.rglob("*"))}


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks(cli, sample, monkeypatch, number):
    def refused(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refused)
    result = cli("train", *corpus_flags(sample), "--max-span", 1, "-o", "out")
    assert "Warning: the file system of out has no locks" in result.stderr
    assert len(Model("out"))


@pytest.mark.parametrize("call", ["open", "mkdir"])
def test_a_message_has_the_users_folder(cli, sample, monkeypatch, call):
    real = getattr(os, call)

    def refused(path, *arguments, **keywords):
        if "/out/" in str(path):
            raise OSError(errno.EACCES, "", str(path))
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(os, call, refused)
    result = cli("train", *corpus_flags(sample), "-o", "out", status=1)
    assert result.stderr.startswith("Error: out: Permission denied")
