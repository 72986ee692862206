"""A run that is killed, interrupted or starved of disk resumes to the very same result."""

import errno
import io
import os
import signal
import subprocess
import sys
import weakref
from importlib import import_module

import h5py
import numpy as np
import pytest
import tomli_w

import simcore
from simcore import InputError, Result
from simcore.campaign import stepper
from simcore.results import guarded, workspace, writer

runner = import_module("simcore.campaign.run")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

# The command, with a checkpoint at every chance, which says when it is a third done.
COMMAND = """
import sys, time, simcore.campaign.run as runner, simcore.cli.app as app
runner.CHECKPOINT_S, steps = 0.0, runner.Simulation.steps
def telling(self):
    for done in steps(self):
        if done > 0.3: print(flush=True); time.sleep(0.2)
        yield done
runner.Simulation.steps = telling
app.main(sys.argv[1:])
"""


class CrashError(Exception):
    pass


@pytest.fixture
def scenario(full_chain, monkeypatch):
    """Two spans, many rounds and many chunks, and the smooth sphere beside them."""
    monkeypatch.setattr(runner, "CHECKPOINT_S", 0.0)
    monkeypatch.setattr(stepper, "BATCH_BLOCKS", 1)
    monkeypatch.setattr(writer, "_CHUNK_RECORDS", 4096)
    full_chain["sites"][0] |= {"dem": ["coarse"]}
    full_chain["campaign"] |= {
        "duration_days": 80.0,
        "step_s": 60.0,
        "record_s": 420.0,
        "compare_smooth": True,
    }
    return full_chain


def crash(scenario, output, after=0.4, **options):
    def progress(done):
        if done >= after:
            raise CrashError

    with pytest.raises(CrashError):
        simcore.run(scenario, output, progress=progress, **options)


def test_resuming_again_and_again_gives_the_unbroken_result(scenario, tmp_path, contents):
    expected, output = contents(simcore.run(scenario, tmp_path / "a.h5").path), tmp_path / "b.h5"
    for after in (0.0, 0.2, 0.4, 0.41, 0.6, 0.8, 1.0):
        crash(scenario, output, after, resume=True, threads=1 + int(100 * after) % 2)
        assert not output.exists()
    done = []
    simcore.run(scenario, output, resume=True, progress=done.append)
    assert min(done, default=1.0) > 0.9
    np.testing.assert_equal(contents(output), expected)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.h5", "b.h5"]


@posix_only
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_signal_loses_nothing(full_chain, tmp_path, contents, cli, how):
    full_chain["campaign"] |= {"duration_days": 200.0, "record_s": 600.0}
    source, output = tmp_path / "s.toml", tmp_path / "b.h5"
    source.write_text(tomli_w.dumps(full_chain))
    expected = contents(simcore.run(source, tmp_path / "a.h5").path)
    command = [sys.executable, "-c", COMMAND, "run", source, "-o", output, "--threads", "2"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell that runs the tests in the background makes them ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(getattr(signal, how))
        error = process.communicate(timeout=60)[1]
    assert not output.exists()
    if how == "SIGINT":
        assert process.returncode == 130
        assert "--resume" in error
        assert "Traceback" not in error
    for unfinished in (tmp_path / "b.h5.partial").glob("*.unfinished"):
        with pytest.raises(InputError):
            Result(unfinished)
    assert "--resume" in cli("run", source, "-o", output)[2]
    status, _, error = cli("run", source, "-o", output, "--resume")
    assert status == 0
    assert "from the beginning" not in error
    np.testing.assert_equal(contents(output), expected)


@pytest.mark.parametrize("method", ["write", "flush"])
def test_ctrl_c_inside_hdf5_waits_for_a_checkpoint(
    scenario, tmp_path, monkeypatch, contents, method
):
    expected, output = contents(simcore.run(scenario, tmp_path / "a.h5").path), tmp_path / "b.h5"
    done, pressed, plain = [], [], getattr(guarded.GuardedFile, method)

    def pressing(self, *arguments):
        if done and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))
        return plain(self, *arguments)

    monkeypatch.setattr(guarded.GuardedFile, method, pressing)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            simcore.run(scenario, output, threads=1, progress=done.append)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    later = []
    simcore.run(scenario, output, resume=True, progress=later.append)
    assert later[0] > done[-1]
    np.testing.assert_equal(contents(output), expected)


def test_ctrl_c_while_the_file_is_let_go_is_not_swallowed(document, tmp_path, monkeypatch):
    plain = writer.Writer.finish

    def finish(self, *arguments):
        weakref.finalize(self, signal.raise_signal, signal.SIGINT)
        plain(self, *arguments)

    monkeypatch.setattr(writer.Writer, "finish", finish)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            simcore.run(document, tmp_path / "run.h5")
    finally:
        signal.signal(signal.SIGINT, before)
    assert Result(tmp_path / "run.h5").summary["sites"]["base"]["energy_wh"] > 0


@pytest.mark.parametrize("share", [0.0, 0.3, 0.8, 0.999])
def test_a_full_disk_loses_nothing(scenario, tmp_path, monkeypatch, contents, share):
    output = simcore.run(scenario, tmp_path / "run.h5").path
    expected, before = contents(output), output.read_bytes()

    class SmallDisk(io.FileIO):
        def write(self, data):
            if self.tell() + len(data) > share * len(before):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(data)

    with monkeypatch.context() as patch:
        patch.setattr(writer, "GuardedFile", type("Full", (guarded.GuardedFile, SmallDisk), {}))
        with pytest.raises(InputError, match=r"No space left.*--resume"):
            simcore.run(scenario, output, force=True)
    assert output.read_bytes() == before
    simcore.run(scenario, output, force=True, resume=True)
    np.testing.assert_equal(contents(output), expected)


def test_a_disk_that_fills_during_a_checkpoint_keeps_the_last(
    scenario, tmp_path, monkeypatch, contents
):
    expected, output = contents(simcore.run(scenario, tmp_path / "a.h5").path), tmp_path / "b.h5"
    crash(scenario, output)

    def no_room(out, **_):
        out.write(b"PK")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(workspace.np, "savez", no_room)
        with pytest.raises(InputError, match="free some space"):
            simcore.run(scenario, output, resume=True)
    done = []
    simcore.run(scenario, output, resume=True, progress=done.append)
    assert done[0] > 0.3
    np.testing.assert_equal(contents(output), expected)


@pytest.mark.parametrize("pattern", ["checkpoint.npz", "*.unfinished"])
@pytest.mark.parametrize("harm", ["cut", "zeroed", "emptied"])
def test_a_damaged_checkpoint_starts_over(scenario, tmp_path, contents, caplog, pattern, harm):
    expected, output = contents(simcore.run(scenario, tmp_path / "a.h5").path), tmp_path / "b.h5"
    crash(scenario, output, 0.9)
    (path,) = (tmp_path / "b.h5.partial").glob(pattern)
    data = path.read_bytes()
    third = len(data) // 3
    zeroed = data[:third] + bytes(third) + data[2 * third :]
    path.write_bytes({"cut": data[:third], "zeroed": zeroed, "emptied": b""}[harm])
    simcore.run(scenario, output, resume=True)
    assert "damaged" in caplog.text
    np.testing.assert_equal(contents(output), expected)


def test_resuming_a_changed_scenario_or_input_is_refused(scenario, tmp_path):
    load, output = tmp_path / "load.csv", tmp_path / "run.h5"
    text = "time_s,power_w\n0,100\n8000000,100\n"
    load.write_text(text)
    scenario["sites"][0]["load"] = {"path": str(load)}
    crash(scenario, output)
    changed = simcore.load_scenario(scenario, {"transmitter.power_w": 4000.0})
    with pytest.raises(InputError, match="the scenario has changed"):
        simcore.run(changed, output, resume=True)
    load.write_text(text.replace("100", "200"))
    with pytest.raises(InputError, match="an input file has changed"):
        simcore.run(scenario, output, resume=True)
    load.write_text(text)
    done = []
    simcore.run(scenario, output, resume=True, progress=done.append)
    assert done[0] > 0.3


def test_a_second_run_at_the_same_output_is_refused(scenario, tmp_path, contents):
    expected, output = contents(simcore.run(scenario, tmp_path / "a.h5").path), tmp_path / "b.h5"
    refusals = []

    def rival(done):
        with pytest.raises(InputError, match="another run is writing"):
            simcore.run(scenario, output, force=True, resume=bool(len(refusals) % 2))
        refusals.append(done)

    simcore.run(scenario, output, progress=rival)
    assert len(refusals) > 2
    np.testing.assert_equal(contents(output), expected)


def test_a_result_is_replaced_only_with_force_and_only_when_whole(scenario, tmp_path):
    output = tmp_path / "run.h5"
    output.write_bytes(b"precious")
    for options in ({}, {"resume": True}):
        with pytest.raises(InputError, match="--force"):
            simcore.run(scenario, output, **options)
    crash(scenario, output, 1.0, force=True)
    assert output.read_bytes() == b"precious"
    simcore.run(scenario, output, force=True)
    with h5py.File(output) as file:
        assert file.attrs["format_version"] == 1


def test_sizes_past_the_limits_are_refused_at_once(document, tmp_path, monkeypatch):
    document["campaign"] |= {"duration_days": 3650.0, "step_s": 0.01, "record_s": 0.01}
    with pytest.raises(InputError, match=r"over the limit.*record_s"):
        simcore.run(document, tmp_path / "run.h5")
    document["campaign"]["record_s"] = 1.0
    usage = writer.shutil.disk_usage(tmp_path)._replace(free=10**8)
    monkeypatch.setattr(writer.shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match=r"0\.1 GB free"):
        simcore.run(document, tmp_path / "run.h5")
    assert not list(tmp_path.iterdir())
