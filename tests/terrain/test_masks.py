import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simcore import Horizon, InputError, SimcoreWarning, read_mask, site_horizon, write_mask

PAIRS = "0 1.5\n90 -2.25\n180 10\n270 4\n360 1.5\n"
STK = f"stk.v.11.0\nBEGIN AzElMask\nNumberOfPoints 5\nBEGIN AzElMaskData\n{PAIRS}"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mask").write_bytes(text.encode(encoding))
    return read_mask(tmp_path / "mask")


@given(
    st.lists(st.floats(-90, 90), min_size=1, max_size=50), st.sampled_from(["csv", "aem", "txt"])
)
def test_a_mask_comes_back_as_it_was_written(tmp_path_factory, elevations, suffix):
    path = tmp_path_factory.getbasetemp() / f"round.{suffix}"
    write_mask(Horizon(0, 0, 0, 0, np.array(elevations)), path, force=True)
    assert read_mask(path).elevation_deg == pytest.approx(elevations, abs=1e-4)


def test_stk_and_gmat_files_are_laid_out_as_those_programs_expect(tmp_path):
    horizon = Horizon(0, 0, 0, 0, np.array([1.5, -2.25]))
    pairs = "0 1.5000\n180 -2.2500\n360 1.5000\n"
    for name in ("a.aem", "a.txt"):
        write_mask(horizon, tmp_path / name)
    assert (tmp_path / "a.txt").read_text() == f"AzimuthElevationAngles\n{pairs}"
    assert (tmp_path / "a.aem").read_text() == (
        "stk.v.11.0\nBEGIN AzElMask\nNumberOfPoints 3\nBEGIN AzElMaskData\n"
        f"{pairs}END AzElMaskData\nEND AzElMask\n"
    )


@pytest.mark.parametrize(
    "text",
    [
        STK + "END AzElMaskData\nEND AzElMask\n",
        STK + "END AzElMask\n",
        STK.lower().replace(" ", "\t").replace("\n", "\r\n\r\n"),
        "% from GMAT\nAzimuthElevationAngles\n" + PAIRS.replace(" ", ", "),
        "AzimuthElevationAngles\n" + PAIRS.replace(" ", ","),
        "AzimuthElevationAngles\n" + PAIRS.replace(".", ","),
        "AzimuthElevationAngles;\n" + PAIRS.replace(".", ",").replace(" ", ";"),
        "azimuth_deg,elevation_deg\n" + PAIRS.replace(" ", ","),
        "Site A\n\nAzimuth (°);Elevation (°)\n" + PAIRS.replace(" ", ";").replace(".", ","),
        "el,az\n4,-90\n1.5,0\n10,-180\n-2.25,90\n",
        "az,el\n360,1.5\n270,4\n180,10\n90,-2.25\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_masks_as_people_save_them(tmp_path, text, encoding):
    seen = read(tmp_path, text, encoding).at([0, 45, 90, 180, 270, 315])
    assert seen == pytest.approx([1.5, -0.375, -2.25, 10, 4, 2.75])


def test_uneven_points_keep_their_steps_and_join_across_north(tmp_path):
    horizon = read(tmp_path, "az,el\n10,2\n100,2\n100,30\n100.5,30\n100.5,0\n350,0\n")
    assert horizon.at([0, 99.9, 100.1, 100.4, 100.6]) == pytest.approx([1, 2, 30, 30, 0])


def test_a_table_that_stops_short_earns_a_warning(tmp_path):
    with pytest.warns(SimcoreWarning, match="leaves out 161° of azimuth"):
        read(tmp_path, "az,el\n" + "".join(f"{k},1\n" for k in range(200)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STK[: STK.index("270")], "announces 5 points and holds 3"),
        ("AzimuthElevationAngles\n" + PAIRS[: PAIRS.index("270")], "ends at 180°"),
        ("AzimuthElevationAngles\n", "no points"),
        ("AzimuthElevationAngles\n0 1 2\n", "line 2"),
        ("az,el\n0,1\n10,nan\n", "line 3"),
        ("az,el\n0,1\n10,95\n", "line 3"),
        ("az,el\n0,1\n400,5\n", "line 3"),
        ("az,el\n" + "".join(f"{k * 0.7},0.1\n" for k in range(9)), "radians"),
        ("", "mask"),
    ],
)
def test_a_bad_mask_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_the_command_writes_plots_and_converts(cli, tmp_path, crater_dem):
    mask, plot, stk = (tmp_path / name for name in ("mask.csv", "mask.png", "mask.aem"))
    arguments = ["horizon", "--dem", crater_dem, "--lat", -89.83, "--lon", 127, "--mast-m", 3]
    status, out, _ = cli(*arguments, "-o", mask, "--plot", plot, "--json")
    expected = site_horizon(crater_dem, -89.83, 127, mast_m=3)
    assert (status, json.loads(out)["ground_m"]) == (0, expected.ground_m)
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert cli("horizon", "--mask", mask, "-o", stk)[0] == 0
    assert read_mask(stk).elevation_deg == pytest.approx(expected.elevation_deg, abs=1e-4)
    status, _, error = cli(*arguments, "-o", mask)
    assert status == 2
    assert "--force" in error


def test_the_command_takes_a_preset_or_falls_back_on_the_coarse_grid(cli):
    shipped = json.loads(cli("horizon", "--preset", "Shackleton_Floor", "--json")[1])
    _, out, error = cli("horizon", "--lat", -89.66, "--lon", 130, "--azimuths", 36, "--json")
    assert "coarse grid" in error
    assert json.loads(out)["mean_deg"] == pytest.approx(shipped["mean_deg"], abs=3.0)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--lat", 0],
        ["--preset", "tycho"],
        ["--preset", "malapert", "--mast-m", 3],
        ["--preset", "malapert", "-o", "mask.xlsx"],
        ["--preset", "malapert", "--mask", "mask.csv"],
    ],
)
def test_the_command_refuses_in_one_line(cli, arguments):
    status, out, error = cli("horizon", *arguments)
    assert (status, out, error.count("\n")) == (2, "", 1)
