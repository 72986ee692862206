"""`simcore link`: the paper's worked examples, and agreement with the engine."""

import json

import pytest
import tomli_w

import simcore
from tests.fleet.reference import lander

THERMAL = {"heat_capacity_j_k": 1e-3, "radiator_area_m2": 1.0}
ARRAY = {"array_area_m2": 10.0, "array_efficiency": 0.3, "laser_efficiency": 0.4, "aux_w": 200.0}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"pointing.bias_urad": 0.4},
        {"transmitter.beam": "top-hat"},
        {"transmitter.focus": "collimated"},
        {"power": ARRAY | {"battery": {"capacity_wh": 1e5}}},
        {"receiver.dust": {"lofting_depth": 0.2, "lofting_threshold_w_m2": 500.0}},
        {"receiver.protection": {"mode": "widen", "max_peak_w_m2": 2000.0}},
        {"receiver.protection": {"mode": "throttle", "max_peak_w_m2": 2000.0}},
        {"receiver.kind": "concentrator", "receiver.concentration": 1.5},
        {"receiver.thermal": THERMAL | {"cooling_w": 300.0}},
        {"receiver.thermal": THERMAL, "receiver.protection.max_temperature_k": 330.0},
        {
            "receiver.kind": "thermal-engine",
            "receiver.thermal": THERMAL,
            "receiver.engine.conductance_w_k": 5.0,
        },
    ],
)
def test_the_budget_is_what_the_engine_gives_at_closest_approach(document, run, changes):
    document["campaign"]["duration_days"] = 0.15
    scenario = simcore.load_scenario(document, changes)
    result = run(scenario)
    site = result.summary["sites"]["base"]
    budget = simcore.link_budget(scenario, result.table("passes")["min_range_m"].min() / 1e3)
    if "receiver.thermal" in changes:
        assert budget["steady_temperature_k"] == pytest.approx(site["peak_temperature_k"], abs=0.01)
    else:
        assert budget["peak_irradiance_w_m2"] == pytest.approx(
            site["peak_irradiance_w_m2"], rel=1e-5
        )
    if changes.get("receiver.protection", {}).get("mode") == "throttle":
        # Throttled, a wider spot brings more, so the closest approach is not the best moment.
        assert budget["electric_power_w"] < site["peak_power_w"]
    else:
        electric_w = budget.get("steady_electric_power_w", budget["electric_power_w"])
        assert electric_w == pytest.approx(site["peak_power_w"], rel=1e-4)


@pytest.mark.parametrize(
    ("battery", "laser_w"),
    [
        (False, 1553.2),
        ({"capacity_wh": 0.0}, 1553.2),
        ({"capacity_wh": 100.0}, 5000),
        ({"capacity_wh": 100.0, "max_discharge_w": 1000.0}, 1953.2),
    ],
)
def test_the_array_caps_the_laser_only_without_a_battery(document, battery, laser_w):
    budget = simcore.link_budget(document | {"power": ARRAY | {"battery": battery}}, 1000)
    powers_w = [budget[f"{name}_power_w"] for name in ("array", "sustained_laser", "laser")]
    assert powers_w == pytest.approx([4083, 1553.2, laser_w])


def test_the_command_gives_the_papers_low_orbit_example(document, cli, tmp_path):
    document["transmitter"] = {"power_w": 1e4, "wavelength_nm": 1000.0, "aperture_m": 0.1}
    document["transmitter"] |= {"m2": 1.2, "optics_efficiency": 0.95, "beam": "top-hat"}
    document |= {"power": ARRAY, "receiver": {"area_m2": 1.0, "efficiency": 0.5}}
    document["sites"].append(lander("small", receiver={"area_m2": 0.2}))
    (path := tmp_path / "a.toml").write_text(tomli_w.dumps(document))
    status, out, err = cli("link", path, "--range-km", 200, "--site", "small", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out)["electric_power_w"] == pytest.approx(18.1, abs=0.05)
    for arguments, words in (
        (("--range-km", "nan"), "--range-km is nan"),
        (("--range-km", 0), "--range-km is 0"),
        (("--range-km", 1, "--site", "smal"), "did you mean small?"),
    ):
        status, out, err = cli("link", path, *arguments)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert words in err


def test_speed_across_the_beam_adds_the_tracking_lag(document):
    document["pointing"] |= {"jitter_urad": 0.3, "tracking_lag_s": 4e-4}
    moving = simcore.link_budget(document, 1000, cross_speed_m_s=1000.0)
    assert moving["jitter_urad"] == pytest.approx(0.5)
