import gzip
import json
import re

import ccsds_ndm
import numpy as np
import pytest
import spiceypy

from simcore import InputError, SimcoreWarning
from simcore.orbits import spice
from simcore.orbits.files import read_orbit
from simcore.orbits.kepler import Elements, KeplerOrbit

# TDB seconds of 2016-12-31T22:00 TDB: two hours before a leap second.
START_ET = 536_493_600.0
NODES_ET = START_ET + 120.0 * np.arange(121)
BETWEEN_ET = np.linspace(NODES_ET[0], NODES_ET[-1], 777)
ORBIT = KeplerOrbit(Elements(2500.0, 0.2, 1.4, 0.5, 1.0, 0.0), START_ET, np.eye(3))
OTHER = KeplerOrbit(Elements(2600.0, 0.1, 1.0, 0.5, 1.0, 0.0), START_ET, np.eye(3))


@pytest.fixture(autouse=True)
def _spice():
    with spice.kernels():
        yield


def states_in(et, centre="MOON", frame="J2000", orbit=ORBIT):
    moon = np.array([spiceypy.spkezr("MOON", t, "J2000", "NONE", centre)[0] for t in et])
    turns = [spiceypy.sxform("J2000", frame, t) for t in et]
    return np.einsum("nij,nj->ni", turns, orbit.states(et) + moon)


def clock(et, system="TDB", picture="YYYY-MM-DDTHR:MN:SC.######"):
    if system in ("TAI", "GPS"):
        et, system = spiceypy.unitim(et, "TDB", "TAI") - 19.0 * (system == "GPS"), "TDB"
    return spiceypy.timout(et, f"{picture} ::RND ::{system.replace('TT', 'TDT')}")


def oem(et=NODES_ET, states=None, **meta):
    keys = {"OBJECT_NAME": "RELAY", "OBJECT_ID": "2016-001A", "CENTER_NAME": "MOON"}
    keys |= {"REF_FRAME": "ICRF", "TIME_SYSTEM": "TDB"} | meta
    epochs = [clock(t, keys["TIME_SYSTEM"].replace("UT1", "UTC")) for t in et]
    keys |= {"START_TIME": epochs[0], "STOP_TIME": epochs[-1]}
    rows = (
        " ".join([epoch, *(f"{value:.9f}" for value in state)])
        for epoch, state in zip(epochs, ORBIT.states(et) if states is None else states, strict=True)
    )
    lines = ["META_START", *(f"{key} = {value}" for key, value in keys.items()), "META_STOP", *rows]
    return "\n".join(lines) + "\n"


HEADER = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2016-01-01T00:00:00\nORIGINATOR = TEST\n"


def horizons(form="labels", frame="ICRF", units="KM-S", centre="Moon (301)", system="TDB"):
    axes = "ECLIPJ2000" if "Ecliptic" in frame else "J2000"
    states = states_in(NODES_ET, centre.split()[0], axes)
    states = states / (149_597_870.7 if units == "AU-D" else 1.0)
    states[:, 3:] *= 1.0 if units == "KM-S" else 86400.0
    lines = [
        "Target body name: RELAY (spacecraft) (-99)        {source: relay}",
        f"Center body name: {centre}                      {{source: DE441}}",
        "Center-site name: BODY CENTER",
        f"Output units    : {units}",
        "Output type     : GEOMETRIC cartesian states",
        f"Reference frame : {frame}",
        "*" * 40,
        f"JD{system.replace('UTC', 'UT')}, X, Y, Z, VX, VY, VZ, LT, RG, RR,",
        "$$SOE",
    ]
    for et, state in zip(NODES_ET, states, strict=True):
        day = f"{2451545 + et / 86400:.9f}"
        date = "A.D. " + clock(et, system, "YYYY-Mon-DD HR:MN:SC.######")
        cells = [f"{value: .15E}" for value in (*state, 0.01, 2500.0, 0.1)]
        if form == "csv":
            lines.append(", ".join([day, date, *cells]) + ",")
        elif form == "julian":
            lines.append(", ".join([day, *cells]) + ",")
        else:
            labels = ["X =", "Y =", "Z =", "VX=", "VY=", "VZ=", "LT=", "RG=", "RR="]
            cells = list(map(str.__add__, labels, cells)) if form == "labels" else cells
            lines.append(f"{day} = {date} {system} ")
            lines += [" " + " ".join(cells[k : k + 3]) for k in (0, 3, 6)]
    return "\n".join([*lines, "$$EOE", ""])


@pytest.fixture
def read(tmp_path):
    def call(content, target=None, span_et=(NODES_ET[0], NODES_ET[-1])):
        path = tmp_path / "orbit.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_orbit(path, target, *span_et)

    return call


def miss_m(trajectory, et=BETWEEN_ET, orbit=ORBIT):
    return 1e3 * np.linalg.norm(trajectory.positions_km(et) - orbit.positions_km(et), axis=1).max()


@pytest.mark.parametrize("system", ["TDB", "TT", "TAI", "GPS", "UTC"])
def test_time_systems_are_honoured_across_a_leap_second(read, system):
    et = np.append(NODES_ET[0], NODES_ET + 68.5)
    text = oem(et, TIME_SYSTEM=system)
    assert ("T23:59:60" in text) == (system == "UTC")
    assert miss_m(read(HEADER + text)) < 0.02


@pytest.mark.parametrize(
    ("centre", "frame", "spice_frame"),
    [
        ("EARTH", "EME2000", "J2000"),
        ("Earth", "GCRF", "J2000"),
        ("EARTH-MOON BARYCENTER", "ICRF", "J2000"),
        ("SUN", "ECLIPJ2000", "ECLIPJ2000"),
        ("MOON", "MOON_ME", "MOON_ME"),
        ("MOON", "MOON_PA", "MOON_PA"),
    ],
)
def test_centres_and_frames_are_honoured(read, centre, frame, spice_frame):
    states = states_in(NODES_ET, centre, spice_frame)
    assert miss_m(read(HEADER + oem(states=states, CENTER_NAME=centre, REF_FRAME=frame))) < 0.02


def in_rows(pattern, replacement):
    return lambda text: re.sub(r"(?m)^20.*", lambda row: re.sub(pattern, replacement, row[0]), text)


SAVED_AS = {
    "utf-16": lambda text: text.encode("utf-16"),
    "mark and crlf": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "code page": lambda text: ("COMMENT caf\xe9\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "title and blanks": lambda text: "Orbit for review\n" + text.replace("\n", "\n\n"),
    "lower case": str.lower,
    "tabs": in_rows(" ", "\t"),
    "commas": in_rows(" ", ","),
    "decimal commas": in_rows(r"\.", ","),
    "semicolons": lambda text: in_rows(" ", ";")(in_rows(r"\.", ",")(text)),
    "day of year": lambda text: text.replace("2016-12-31", "2016-366"),
    "space for T": in_rows("T", " "),
    "zulu": in_rows(r"^\S+", r"\g<0>Z"),
    "accelerations": in_rows("$", " 0.0 0.0 0.0"),
    "fortran": in_rows(r" \S+", r"\g<0>D+00"),
    "repeated rows": in_rows("^.*$", r"\g<0>\n\g<0>"),
    "covariance": lambda text: text + "COVARIANCE_START\nEPOCH = 2017-01-01\n1.0\nCOVARIANCE_STOP",
    "xml by a peer": lambda text: ccsds_ndm.from_str(text).to_str("xml"),
    "utf-16 xml": lambda text: ccsds_ndm.from_str(text).to_str("xml").encode("utf-16"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_an_oem_reads_the_same_however_it_was_saved(read, form):
    text = HEADER + oem()
    wanted = read(text).states(BETWEEN_ET)
    np.testing.assert_array_equal(read(SAVED_AS[form](text)).states(BETWEEN_ET), wanted)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"form": "plain", "units": "KM-D"},
        {"form": "csv", "frame": "Ecliptic of J2000.0", "units": "AU-D"},
        {"form": "csv", "centre": "Earth (399)", "system": "UTC"},
        {"frame": "ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox of Reference Epoch"},
        {"form": "julian"},
    ],
)
def test_horizons_tables(read, options):
    # A Julian date with nine decimals is good to 43 µs.
    assert miss_m(read(horizons(**options))) < (0.2 if "julian" in options.values() else 0.02)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: json.dumps({"result": text}),
        in_rows("^.*$", r"\g<0>\n"),
        lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";")),
        lambda text: text.replace(", ", ","),
        lambda text: text.replace(", ", "\t"),
        str.lower,
    ],
)
def test_horizons_csv_as_people_save_it(read, save):
    assert miss_m(read(save(horizons("csv")))) < 0.02


def test_the_real_horizons_table_is_the_real_oem(reference_data):
    et = 722_606_400.0 + np.linspace(0.0, 6.5 * 86400, 5000)
    table, message = (
        read_orbit(reference_data / "orbits" / name, None, *et[[0, -1]]).positions_km(et)
        for name in ("capstone_20221125_horizons.txt.gz", "capstone.oem")
    )
    np.testing.assert_allclose(table, message, rtol=0, atol=1e-6)


@pytest.mark.parametrize("xml", [False, True])
def test_nothing_is_interpolated_across_segments(read, xml):
    text = HEADER + oem(NODES_ET[:61]) + oem(NODES_ET[60:], OTHER.states(NODES_ET[60:]))
    trajectory = read(ccsds_ndm.from_str(text).to_str("xml") if xml else text)
    assert trajectory.breaks_et == (NODES_ET[60],)
    assert miss_m(trajectory, BETWEEN_ET[NODES_ET[60] > BETWEEN_ET]) < 0.02
    assert miss_m(trajectory, BETWEEN_ET[NODES_ET[60] < BETWEEN_ET], OTHER) < 0.02


def test_two_states_at_one_epoch_are_a_manoeuvre(read):
    et = np.append(NODES_ET[:61], NODES_ET[60:])
    trajectory = read(oem(et, np.vstack([ORBIT.states(et[:61]), OTHER.states(et[61:])])))
    assert miss_m(trajectory, BETWEEN_ET[NODES_ET[60] < BETWEEN_ET], OTHER) < 0.02


def test_useable_times_settle_an_overlap(read):
    later = oem(states=OTHER.states(NODES_ET), USEABLE_START_TIME=clock(NODES_ET[90]))
    trajectory = read(oem() + later)
    assert miss_m(trajectory, BETWEEN_ET[NODES_ET[90] > BETWEEN_ET]) < 0.02
    assert miss_m(trajectory, NODES_ET[90:], OTHER) < 0.02


def test_target_chooses_among_objects(read):
    text = oem() + oem(states=OTHER.states(NODES_ET), OBJECT_NAME="TUG")
    assert miss_m(read(text, "relay")) < 0.02
    with pytest.raises(InputError, match="holds RELAY, TUG; choose one with target"):
        read(text)


def test_a_last_sliver_of_a_step_does_no_harm(read):
    assert miss_m(read(oem(np.append(NODES_ET, NODES_ET[-1] + 0.01)))) < 0.02


def test_a_gap_outside_the_campaign_does_no_harm(read):
    trajectory = read(oem(NODES_ET[:40]) + oem(NODES_ET[80:]), span_et=NODES_ET[[0, 39]])
    with pytest.raises(InputError, match="has no state at 2016-12-31T23:58:52Z"):
        trajectory.states(NODES_ET[60:61])


def test_coarse_steps_draw_a_warning(read):
    with pytest.warns(SimcoreWarning, match="interpolates to only about"):
        assert 100.0 < miss_m(read(oem(NODES_ET[::10]))) < 3000.0


BAD = {
    r"covers 2016-12-31T21:58:51.816Z to 2016-12-31T23:56:51.816Z, but": lambda: oem(NODES_ET[:60]),
    "gap from 2016-12-31T23:16:51.816Z to 2017": lambda: oem(NODES_ET[:40]) + oem(NODES_ET[80:]),
    "gap from 2016-12-31T23:16:51.816Z to 2016": lambda: oem(np.delete(NODES_ET, range(40, 50))),
    "too far apart": lambda: oem(NODES_ET[::30]),
    "in km and km/s": lambda: oem(states=ORBIT.states(NODES_ET) * [1, 1, 1, 1e3, 1e3, 1e3]),
    "through the Moon": lambda: oem(states=ORBIT.states(NODES_ET) / 2),
    "frame TEME is not known": lambda: oem(REF_FRAME="TEME"),
    "frame ITRF93 is not known": lambda: oem(REF_FRAME="ITRF93"),
    "centre VULCAN is not": lambda: oem(CENTER_NAME="VULCAN"),
    "time system UT1": lambda: oem(TIME_SYSTEM="UT1"),
    "lacks CENTER_NAME": lambda: oem(CENTER_NAME=""),
    "line 11 is before": lambda: oem(NODES_ET[::-1]),
    "line 10: 'nan'": lambda: oem(states=ORBIT.states(NODES_ET) * np.nan),
    "line 130: .* is not a state": lambda: oem()[:-30],
    "not a date": lambda: oem().replace("2016-12-31T22:02", "2016-13-31T22:02"),
    "no META_STOP": lambda: oem().replace("META_STOP", ""),
    "covers no time": lambda: oem(NODES_ET[:1]),
    "holds no orbit": lambda: "",
    "XML is broken": lambda: ccsds_ndm.from_str(HEADER + oem()).to_str("xml")[:-50],
    "no entities": lambda: '<!DOCTYPE oem [<!ENTITY a "b">]><oem>&a;</oem>',
    "X is in m;": lambda: '<oem><X units="m">1</X></oem>',
    "cut short": lambda: horizons()[:-100],
    "VEC_CORR=NONE": lambda: horizons().replace("GEOMETRIC", "LT+S CORRECTED"),
    "VEC_TABLE=2": lambda: re.sub(r"(?m)^ (VX|LT).*\n", "", horizons()),
    "site GOLDSTONE": lambda: horizons().replace("BODY CENTER", "Goldstone"),
    "frame MOON MEAN EQUATOR": lambda: horizons(frame="Moon mean equator and node of date"),
    "no binary SPK": lambda: b"DAF/PCK " + bytes(2000),
    "damaged SPK": lambda: b"DAF/SPK " + bytes(2000),
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_file_is_refused_with_what_is_at_fault(read, words):
    with pytest.raises(InputError, match=words) as caught:
        read(BAD[words]())
    assert "orbit.dat" in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.fixture
def spk(tmp_path):
    """The bytes of an SPK that SPICE writes from (writer, body, centre, frame, epochs, orbit)."""

    def write(*segments):
        path = tmp_path / "written.bsp"
        path.unlink(missing_ok=True)
        handle = spiceypy.spkopn(str(path), "test", 0)
        for writer, body, centre, frame, et, orbit in segments:
            states = states_in(et, str(centre), frame, orbit)
            writer(handle, body, centre, frame, et[0], et[-1], "test", 7, len(et), states, et)
        spiceypy.spkcls(handle)
        return path.read_bytes()

    return write


@pytest.mark.parametrize(
    ("writer", "centre", "frame"),
    [
        (spiceypy.spkw13, 301, "J2000"),
        (spiceypy.spkw13, 399, "ECLIPJ2000"),
        (spiceypy.spkw09, 301, "MOON_ME"),
    ],
)
@pytest.mark.parametrize("save", [bytes, gzip.compress])
def test_an_spk_reads_as_spice_reads_it(read, spk, tmp_path, writer, centre, frame, save):
    trajectory = read(save(spk((writer, -77, centre, frame, NODES_ET, ORBIT))))
    found = trajectory.states(BETWEEN_ET)
    with spice.kernels([tmp_path / "written.bsp"]):
        wanted = [spiceypy.spkezr("-77", et, "J2000", "NONE", "MOON")[0] for et in BETWEEN_ET]
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-6)


def test_spk_bodies_gaps_and_damage(read, spk):
    kind = spiceypy.spkw13
    two = spk((kind, -85, 301, "J2000", NODES_ET, ORBIT), (kind, -2, 301, "J2000", NODES_ET, OTHER))
    assert miss_m(read(two, "LRO")) < 0.02
    assert miss_m(read(two, "-2"), orbit=OTHER) < 0.02
    with pytest.raises(InputError, match="holds -85, -2; choose one"):
        read(two)
    with pytest.raises(InputError, match="cut-short"):
        read(two[:-3072], "-2")
    with pytest.raises(InputError, match="gap from"):
        read(spk(*((kind, -2, 301, "J2000", et, ORBIT) for et in (NODES_ET[:9], NODES_ET[20:]))))
