import pytest

from simcore.cli.output import print_figures
from simcore.core.quantities import duration, quantity, split_key


@pytest.mark.parametrize(
    ("key", "value", "line"),
    [
        ("energy_wh", 46_712.0, "energy 46.71 kWh"),
        ("energy_wh_per_day", 128.04, "energy per day 128 Wh"),
        ("worst_day_wh", None, "worst day n/a"),
        ("peak_irradiance_w_m2", 21_000.0, "peak irradiance 21 kW/m²"),
        ("speed_km_s", 1.5, "speed 1.5 km/s"),
        ("cost_kg_per_wh", 1.5, "cost 1.5 kg/Wh"),
        ("kg_per_wh", 1.5, "kg per wh 1.5"),
        ("fouling_per_s", 1e-9, "fouling per s 1e-09"),
        ("delta_v_m_s_per_year", 1.5, "delta v per year 1.5 m/s"),
        ("area_m2", 2.0, "area 2 m²"),
        ("effective_m2", 1.2, "effective m2 1.2"),
        ("visible_fraction", 0.976, "visible fraction 97.6 %"),
        ("availability", 0.999996, "availability 99.9996 %"),
        ("steps", 31_536_000, "steps 31,536,000"),
        ("tilt_deg", -0.0, "tilt 0°"),
    ],
)
def test_a_key_gives_words_and_a_unit(key, value, line):
    label, unit = split_key(key)
    assert f"{label} {quantity(value, unit)}" == line


def test_durations_take_the_unit_that_suits():
    assert [duration(s) for s in (60.0, 600.0, 9000.0, 864e3)] == [
        *("60 s", "10 min", "2.5 h", "10 days")
    ]


def test_names_stay_as_typed_and_rows_make_a_table(capsys):
    figures = {
        "sites": {"rim_m": {"passes": 3, "loss_budget_wh": {"dust": 1500.0}}},
        "cases": [{"name": "a", "power_w": 5.0}, {"name": "bc", "power_w": 12.5}],
        "stable": True,
    }
    print_figures(figures, as_json=False)
    assert capsys.readouterr().out.splitlines() == [
        *("sites", "  rim_m", "    passes  3", "    loss budget", "      dust  1.5 kWh", ""),
        *("cases", "  name   power", "  a        5 W", "  bc    12.5 W", ""),
        "stable  yes",
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["rnu"], "'run'"),
        (["run"], "SCENARIO"),
        (["run", "x", "--forse"], "--force"),
        (["run", "x", "--threads", "two"], "--threads"),
        (["run", "x", "-o"], "-o"),
        (["run", "x", "y"], "extra argument"),
    ],
)
def test_a_usage_error_is_one_line(cli, arguments, words):
    status, out, error = cli(*arguments)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert error.startswith("error: ")
    assert words in error
    assert error.endswith("--help\n")


def test_no_arguments_show_the_commands(cli):
    status, out, _ = cli()
    assert status == 0
    assert "link" in out
    assert "..." not in out.partition("Commands:")[2]
