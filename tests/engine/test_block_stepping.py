"""Heat and batteries taken a block at a time, against one plain step after another."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from simcore.engine.heat import run_heat
from simcore.engine.state import SITE, STORE
from simcore.engine.storage import run_battery, size_battery
from simcore.physics.power import Battery, battery_demand, battery_step
from simcore.physics.thermal import Thermal, thermal_step

STEPS = 300
NODE = Thermal(0.55, 0.0, 1.5e-7, 90.0, 300.0, -0.001, 0.6, heater_below_k=200.0)


@njit
def heat(node, sites, optical_w, step_s, rows):
    run_heat(node, sites[0], optical_w, rows[0], step_s, rows[1], rows[2], rows[3], rows[4])


@njit
def store(battery, stores, start_j, net_w, rows):
    run_battery(battery, start_j, net_w, 2.0, rows[0], rows[1])
    size_battery(battery, stores[0], net_w, 2.0, rows[2])


@given(st.floats(2, 6), st.floats(-2, 2), st.floats(90, 450), st.floats(0, 5000), st.booleans())
def test_heat_is_within_a_hundredth_of_a_kelvin(capacity, step, start_k, peak_w, heater):
    node = NODE._replace(heat_capacity_j_k=10**capacity, heater_w=200.0 * heater)
    optical_w = peak_w * np.sin(np.linspace(0, 5, STEPS)).clip(0)
    sites, rows = np.zeros(1, SITE), np.zeros((5, STEPS + 40))
    sites["temperature_k"] = start_k
    heat(node, sites, optical_w, 10**step, rows)
    kelvin = [start_k]
    for light_w in optical_w:
        kelvin.append(thermal_step(node, kelvin[-1], light_w, 0.0, 10**step)[0])
    assert rows[1, : STEPS + 1] == pytest.approx(kelvin, abs=0.01)


@given(st.floats(0, 1), st.floats(-300, 300), st.floats(0, 300), st.floats(50, 1000))
def test_battery_is_exact(charge, mean_w, swing_w, limit_w):
    battery = Battery(1e5, 1e4, 0.9, 0.8, limit_w, limit_w)
    net_w = mean_w + swing_w * np.sin(np.linspace(0, 9, STEPS))
    stores, rows = np.zeros(1, STORE), np.zeros((3, STEPS + 1))
    charge_j, left_w, drawdown_j = [1e4 + 9e4 * charge], [], [0.0]
    store(battery, stores, charge_j[0], net_w, rows)
    for now_w in net_w:
        after_j, over_w = battery_step(battery, charge_j[-1], now_w, 2.0)
        charge_j.append(after_j)
        left_w.append(over_w)
        drawdown_j.append(max(drawdown_j[-1] - 2.0 * battery_demand(battery, now_w)[1], 0.0))
    assert rows[0] == pytest.approx(charge_j, rel=1e-12)
    assert rows[1, :STEPS] == pytest.approx(left_w, abs=1e-8)
    assert stores["worst_drawdown_j"][0] == pytest.approx(max(drawdown_j), rel=1e-12, abs=1e-9)
    assert stores["drawdown_j"][0] == pytest.approx(drawdown_j[-1], rel=1e-12, abs=1e-9)
