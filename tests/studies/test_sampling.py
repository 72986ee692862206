import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simcore.results.sensitivity import sensitivity, spread
from simcore.results.sweep_table import SweepTable
from simcore.studies.cases.plan import make_plan
from simcore.studies.cases.values import read_values


def table_of(vary, samples=None):
    plan = make_plan(vary, samples, 0, "sobol")
    return SweepTable.empty(plan.record, [plan.settings(case) for case in range(len(plan))])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,1e3", [1, 2.5, 1000.0]),
        ("gaussian,top-hat,none", ["gaussian", "top-hat", None]),
        ('"a,b",[1,2],{x=1,y=2}', ["a,b", [1, 2], {"x": 1, "y": 2}]),
        ("2027-01-01,2027-07-01T12:00:00Z", ["2027-01-01", "2027-07-01T12:00:00+00:00"]),
        ("linspace(0.1, 0.4, 4)", [0.1, 0.2, 0.3, 0.4]),
        ("Geomspace(1,100,3)", [1.0, 10.0, 100.0]),
        (np.arange(2), [0, 1]),
    ],
)
def test_values_as_typed(text, values):
    assert read_values("key", text) == values


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, unique=True))
def test_typed_numbers_arrive_exactly(numbers):
    assert read_values("key", ",".join(map(repr, numbers))) == numbers


@pytest.mark.parametrize(
    ("given", "mean", "deviation"),
    [
        ("uniform(2,8)", 5.0, math.sqrt(3.0)),
        ("normal(3,0.5)", 3.0, 0.5),
        ("normal(1,2,1,100)", 1.0 + 2.0 * math.sqrt(2 / math.pi), 2.0 * math.sqrt(1 - 2 / math.pi)),
        (
            "lognormal(2,0.3)",
            2.0 * math.exp(0.045),
            2.0 * math.sqrt(math.exp(0.18) - math.exp(0.09)),
        ),
        (
            "loguniform(1,10)",
            9 / math.log(10),
            math.sqrt(49.5 / math.log(10) - 81 / math.log(10) ** 2),
        ),
        ("triangular(0,1,4)", 5 / 3, math.sqrt(13 / 18)),
        ("integers(1,6)", 3.5, math.sqrt(35 / 12)),
        ("choice(1,1,4)", 2.0, math.sqrt(2.0)),
        (stats.beta(2, 2), 0.5, math.sqrt(0.05)),
    ],
)
def test_distributions_have_their_moments(given, mean, deviation):
    drawn = make_plan({"key": given}, 1024, 0, "sobol").drawn["key"]
    assert np.mean(drawn) == pytest.approx(mean, rel=2e-3)
    assert np.std(drawn) == pytest.approx(deviation, rel=1e-2)


@pytest.mark.parametrize("sampler", ["sobol", "halton", "latin-hypercube"])
def test_the_seed_fixes_the_draws(sampler):
    first, again, other = (
        make_plan({"a": "uniform(0,1)"}, 10, seed, sampler) for seed in (1, 1, 2)
    )
    assert first.drawn == again.drawn != other.drawn


def test_more_sobol_samples_keep_the_first():
    few, many = (make_plan({"a": "uniform(0,1)"}, n, 0, "sobol").drawn["a"] for n in (8, 32))
    assert many[:8] == few


def test_sensitivity_matches_ishigamis_closed_form():
    table = table_of(dict.fromkeys("abc", f"uniform({-math.pi},{math.pi})"), 1024)
    a, b, c = table.settings.values()
    values = np.sin(a) + 7.0 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)
    ranking = sensitivity(table, values)
    assert [row["key"] for row in ranking] == ["b", "a", "c"]
    assert [row["variance_fraction"] for row in ranking] == pytest.approx(
        [0.4424, 0.3139, 0.0], abs=0.01
    )
    assert ranking[1]["rank_correlation"] == pytest.approx(stats.spearmanr(a, values).statistic)


def test_sensitivity_on_a_grid_is_the_analysis_of_variance():
    table = table_of({"x": [1, 2, 3], "kind": ["p", "q"]})
    values = -3.0 * table.settings["x"] + 2.0 * (table.settings["kind"] == "q")
    first, second = sensitivity(table, values)
    assert (first["variance_fraction"], second["variance_fraction"]) == pytest.approx(
        (6 / 7, 1 / 7)
    )
    assert first["rank_correlation"] < -0.9
    assert second["rank_correlation"] is None
    assert sensitivity(table, np.ones(6)) == []


def test_percentiles_leave_out_failed_cases():
    found = spread(np.append(np.arange(101.0), np.nan))
    assert (found["p5"], found["p95"], found["mean"]) == (5.0, 95.0, 50.0)
    assert spread(np.full(2, np.nan))["p50"] is None
