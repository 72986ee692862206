import os
import pickle
import subprocess
import sys
import time

import numpy as np
import pytest
import spiceypy

from simcore import InputError, export_orbit, summarize
from simcore.orbits import cache, spice

ORBIT = {"kind": "elements", "model": "numerical", "semi_major_axis_km": 1900.0}
ORBIT |= {"inclination_deg": 90.0, "gravity_degree": 8}


def entries(folder):
    return sorted(folder.glob("*.bsp"))


def test_a_cached_orbit_gives_what_a_fresh_one_gave(document, empty_cache, monkeypatch):
    document["spacecraft"][0]["orbit"] = ORBIT | {"maintenance": True}
    fresh = summarize(document)
    monkeypatch.setattr("simcore.orbits.flight.Propagator", None)
    assert summarize(document) == fresh
    assert len(entries(empty_cache)) == 1


def test_every_input_is_in_the_key(fly, empty_cache, start_et, tmp_path):
    fly(**ORBIT)
    fly(2.0, **ORBIT)
    fly(**ORBIT | {"gravity_degree": 9})
    fly(**ORBIT, raan_deg=1e-9)
    fly(**ORBIT, maintenance=True)
    fly(**ORBIT, solar_pressure={"area_m2": 1.0, "mass_kg": 100.0})
    # A kernel that moves the Earth by a kilometre.
    et, path = start_et + 3600.0 * np.arange(-5, 60), tmp_path / "earth.bsp"
    states = np.array([spiceypy.spkezr("EARTH", t, "J2000", "NONE", "EMB")[0] for t in et])
    states[:, 0] += 1.0
    handle = spiceypy.spkopn(str(path), "test", 0)
    spiceypy.spkw13(handle, 399, 3, "J2000", et[0], et[-1], "test", 7, len(et), states, et)
    spiceypy.spkcls(handle)
    with spice.kernels([path]):
        fly(**ORBIT)
    fly(**ORBIT)
    assert len(entries(empty_cache)) == 7


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:9000] + bytes([data[9000] ^ 1]) + data[9001:],
    ],
)
def test_a_damaged_entry_is_rebuilt(fly, empty_cache, start_et, damage):
    et = start_et + np.linspace(0.0, 86400.0, 2000)
    wanted = fly(**ORBIT).states(et)
    (entry,) = entries(empty_cache)
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    np.testing.assert_array_equal(fly(**ORBIT).states(et), wanted)
    assert [path.read_bytes() for path in entries(empty_cache)] == [whole]


def test_processes_that_ask_at_once_generate_once(document, tmp_path):
    document["spacecraft"][0]["orbit"] = ORBIT
    document["campaign"]["duration_days"] = 60.0
    script = f"""
import logging, pathlib, sys
from simcore import export_orbit
from simcore.orbits import cache
logging.basicConfig(level=logging.INFO)
cache.cache_dir = lambda name: pathlib.Path({str(tmp_path)!r})
print(flush=True), input()
print(export_orbit({document!r}))
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    workers = [subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) for _ in "ab"]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        print(file=worker.stdin, flush=True)
    outs, errs = zip(*(worker.communicate(timeout=300) for worker in workers), strict=True)
    assert [worker.returncode for worker in workers] == [0, 0], errs
    assert outs[0] == outs[1]
    assert "".join(errs).count("Generating an orbit") == len(entries(tmp_path)) == 1


def test_a_failed_orbit_leaves_no_entry(empty_cache, start_et):
    def fail(keep, start_et, end_et):
        raise InputError("no orbit")

    with pytest.raises(InputError, match="no orbit"):
        cache.cached_orbit(fail, start_et, start_et + 1.0)
    assert {path.suffix for path in empty_cache.iterdir()} <= {".lock"}


def test_a_full_cache_drops_only_old_entries(fly, empty_cache, monkeypatch):
    monkeypatch.setattr(cache, "CACHE_BYTES", 1)
    fly(**ORBIT)
    (old,) = entries(empty_cache)
    fly(**ORBIT, raan_deg=1.0)
    os.utime(old, (0, time.time() - 2 * 86400))
    fly(**ORBIT, raan_deg=2.0)
    assert len(entries(empty_cache)) == 2
    assert not old.exists()


def test_a_long_orbit_stays_on_disk(fly, start_et):
    trajectory, et = fly(100.0, **ORBIT), np.array([start_et + 99 * 86400.0])
    wanted = trajectory.states(et)
    held = pickle.dumps(trajectory)
    assert len(held) < 10_000
    np.testing.assert_array_equal(pickle.loads(held).states(et), wanted)


@pytest.mark.parametrize("fails", [False, True])
def test_the_callers_kernel_pool_is_left_as_found(document, tmp_path, empty_cache, fails):
    def pool():
        files = [spiceypy.kdata(k, "ALL")[0] for k in range(spiceypy.ktotal("ALL"))]
        names = sorted(spiceypy.gnpool("*", 0, 1000))
        earth_km = spiceypy.spkpos("EARTH", 0.0, "J2000", "NONE", "MOON")[0].tolist()
        return files, names, earth_km, spiceypy.gdpool("DELTET/DELTA_T_A", 0, 1).tolist()

    document["spacecraft"][0]["orbit"] = ORBIT
    leapseconds, _, planets, _ = map(str, spice.default_kernels())
    try:
        spiceypy.furnsh([leapseconds, planets])
        spiceypy.pdpool("DELTET/DELTA_T_A", [1.0])
        spiceypy.pcpool("MISSION", ["relay"])
        for number in range(600 * fails):
            spiceypy.pdpool(f"SETTING_{number}", [1.0])
        before = pool()
        export_orbit(document, tmp_path / "orbit.bsp")
        document["spacecraft"][0]["orbit"] = {"kind": "file", "path": tmp_path / "orbit.bsp"}
        if fails:
            document["campaign"]["duration_days"] = 2.0
            with pytest.raises(InputError, match="covers 2027-01-01T00:00:00Z to 2027-01-02"):
                summarize(document)
        else:
            summarize(document)
        assert pool() == before
    finally:
        spiceypy.kclear()
