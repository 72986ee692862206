"""Orbit propagation beside brahe, and the cost of an NRHO against its span.

Both propagators fly a day of a 100 km polar orbit from one state, under GRGM1200A to degree and
order 50 and the Earth and Sun of DE440, on one core. Our time includes sampling the ephemeris and
keeping a dense trajectory. brahe keeps none, and gets the quickest of its integrators and
tolerances that ends within 1 m of its own converged answer. It is kept offline, on copies of our
kernels and coefficients.

An NRHO is generated from its three-body guess, with no cache, after a run that compiles.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, best_times, one_core
from simcore.orbits import spice
from simcore.orbits.ephemeris_halo import fly_halo
from simcore.orbits.frames import frozen_axes
from simcore.orbits.gravity import FIELD_RADIUS_KM, read_coefficients
from simcore.orbits.halo import MappedHalo
from simcore.orbits.kepler import Elements, KeplerOrbit
from simcore.orbits.propagator import Forces, Propagator
from simcore.orbits.threebody import TIME_UNIT_S, find_halo
from simcore.orbits.trajectory import YEAR_S
from simcore.physics.constants import DAY_S, LUNAR_DAY_S, MOON_GM_KM3_S2

DEGREE = 50


def write_gravity_model(path: Path) -> None:
    """Our coefficients in ICGEM's format."""
    coefficients = read_coefficients(DEGREE)
    coefficients[0, 0, 0] = 1.0
    lines = [
        "product_type gravity_field",
        "modelname GRGM1200A",
        f"earth_gravity_constant {MOON_GM_KM3_S2 * 1e9!r}",
        f"radius {FIELD_RADIUS_KM * 1e3!r}",
        f"max_degree {DEGREE}",
        "errors no",
        "norm fully_normalized",
        "end_of_head",
    ]
    for n, m in zip(*np.tril_indices(DEGREE + 1), strict=True):
        lines.append("gfc {} {} {:.16e} {:.16e} 0.0 0.0".format(n, m, *coefficients[:, n, m]))
    path.write_text("\n".join(lines) + "\n")


def brahe_flight(folder: Path, state_km):
    """A function that flies the day with a named integrator and tolerance, giving a position."""
    os.environ.update(BRAHE_NETWORK_MODE="offline", BRAHE_CACHE=str(folder))
    import brahe

    (folder / "naif").mkdir()
    for kernel in spice.default_kernels()[2:]:
        shutil.copy(kernel, folder / "naif")
    write_gravity_model(folder / "moon.gfc")
    brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
    model = brahe.GravityModelType.from_file(str(folder / "moon.gfc"))
    forces = brahe.ForceModelConfig.for_body(
        brahe.CentralBody.Moon,
        brahe.GravityConfiguration.spherical_harmonic(DEGREE, DEGREE, model),
        third_body=[brahe.ThirdBody.EARTH, brahe.ThirdBody.SUN],
    )
    epoch = brahe.Epoch.from_datetime(2027, 1, 1, 0, 0, 0.0, 0.0, brahe.TimeSystem.UTC)

    def fly(method: str, tolerance: float):
        settings = brahe.NumericalPropagationConfig.with_method(
            getattr(brahe.IntegrationMethod, method)
        )
        settings = settings.with_rel_tol(tolerance).with_abs_tol(1e3 * tolerance)
        propagator = brahe.NumericalOrbitPropagator(epoch, 1e3 * state_km, settings, forces)
        propagator.set_trajectory_mode(brahe.TrajectoryMode.DISABLED)
        propagator.propagate_to(epoch + DAY_S)
        return propagator.current_state()[:3]

    return fly


def low_orbit(start_et: float) -> Iterator[Row]:
    elements = Elements(1837.4, 0.0, np.pi / 2, 0.0, 0.0, 0.0)
    orbit = KeplerOrbit(elements, start_et, frozen_axes("moon-equator", start_et))
    state = orbit.states(np.array([start_et]))[0]

    def ours():
        propagator = Propagator(Forces(DEGREE), start_et, start_et + DAY_S)
        return 1e3 * propagator.fly(state, 0.0, DAY_S)[0].states[-1, :3]

    with tempfile.TemporaryDirectory() as folder:
        fly = brahe_flight(Path(folder), state)
        converged_m, good = fly("RKN1210", 1e-14), []
        for method in ("DP54", "RKF78", "RKN1210"):
            for tolerance in 10.0 ** -np.arange(6.0, 14.5, 0.5):
                if np.linalg.norm(fly(method, tolerance) - converged_m) < 1.0:
                    good.append(partial(fly, method, tolerance))
                    break
        apart_m = float(np.linalg.norm(ours() - converged_m))
        ours_s, *theirs_s = best_times(ours, *good)
    method, tolerance = good[int(np.argmin(theirs_s))].args
    yield Row(
        "A day at 100 km with 50×50 gravity, Earth and Sun",
        f"{1e3 * ours_s:.1f} ms",
        f"brahe ({method}, {tolerance:.0e}) {1e3 * min(theirs_s):.0f} ms",
        min(theirs_s) / ours_s,
        at_least=2.0,
    )
    yield Row(
        "Distance from brahe's converged position after that day",
        f"{1e3 * apart_m:.2g} mm",
        "1 m allowed",
        apart_m,
        at_most=1.0,
    )


def nrho(start_et: float) -> Iterator[Row]:
    halo = find_halo("l2", "period", 2 / 9 * LUNAR_DAY_S / TIME_UNIT_S)
    guess = MappedHalo(halo, True, start_et, 0.0)

    def generate(years: float) -> None:
        fly_halo(lambda arc: None, start_et, start_et + years * YEAR_S, guess, True, Forces(8))

    one_s, eight_s = best_times(partial(generate, 1), partial(generate, 8), rounds=2)
    yield Row("Generating a year of NRHO", f"{one_s:.1f} s", "30 s allowed", one_s / 30, at_most=1)
    yield Row(
        "Time a year to generate eight years of NRHO, against one",
        f"{eight_s / 8:.1f} s",
        f"{one_s:.1f} s",
        eight_s / 8 / one_s,
        at_most=1.5,
    )


def measure() -> Iterator[Row]:
    with one_core(), spice.kernels():
        start_et = spice.utc_to_et("2027-01-01T00:00:00Z")
        yield from low_orbit(start_et)
        yield from nrho(start_et)
