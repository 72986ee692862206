"""The paper's worked links, each put through the engine's own link budget."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simcore.campaign.link import link_budget
from simcore.studies.validation.rows import Row, Table

_CARRIED = "The paper carries a rounded spot radius or area forward."
_ROUNDING = 0.006
_TOP_HAT = "The paper's top-hat beam, through `simcore link`."
_NAIVE = "The naive figures are flux times area, which the paper shows to be more than was sent."


def paper_link(**tables: dict[str, Any]) -> dict[str, Any]:
    """A scenario with the paper's link from its NRHO; each table given replaces that one."""
    orbit = {"kind": "nrho", "family": "southern", "model": "three-body"}
    return {
        "campaign": {"start": "2027-01-01T00:00:00Z", "duration_days": 365.0, "step_s": 10.0},
        "spacecraft": [{"name": "beamer", "orbit": orbit | tables.pop("orbit", {})}],
        "sites": [{"name": "pole", "lat_deg": -90.0, "lon_deg": 0.0, "mast_m": 2.0, "dem": []}],
        "transmitter": {
            "power_w": 5000.0,
            "aperture_m": 2.0,
            "m2": 1.2,
            "main_lobe_efficiency": 0.85,
            "optics_efficiency": 0.95,
        }
        | tables.pop("beam", {}),
        "pointing": {"efficiency": 0.90, "jitter_urad": 0.09},
        "receiver": {"area_m2": 1.0, "optics_efficiency": 0.95, "efficiency": 0.55},
        **tables,
    }


def top_hat(
    range_km: float,
    transmitter: dict[str, float],
    efficiencies: tuple[float, float, float],
    area_m2: float,
    **more: dict[str, float],
) -> dict[str, float]:
    """The budget of a link whose pointing, optics and receiver have these efficiencies."""
    pointing, optics, cells = efficiencies
    scenario = paper_link(
        transmitter=transmitter | {"beam": "top-hat", "optics_efficiency": optics},
        pointing={"efficiency": pointing},
        receiver={"area_m2": area_m2, "efficiency": cells},
        **more,
    )
    link = link_budget(scenario, range_km)
    spot_m2, flux_w_m2 = math.pi * link["spot_radius_m"] ** 2, link["peak_irradiance_w_m2"]
    return link | {
        "spot_m2": spot_m2,
        "ideal_w_m2": link["laser_power_w"] / spot_m2,
        "naive_optical_w": flux_w_m2 * area_m2,
        "naive_electric_w": flux_w_m2 * area_m2 * cells,
    }


_QUANTITIES = {
    "array": ("array_power_w", "solar array, W"),
    "laser": ("laser_power_w", "laser, W"),
    "angle": ("divergence_urad", "divergence, µrad"),
    "radius": ("spot_radius_m", "spot radius, m"),
    "spot": ("spot_m2", "spot area, m²"),
    "ideal": ("ideal_w_m2", "ideal flux, W/m²"),
    "flux": ("peak_irradiance_w_m2", "effective flux, W/m²"),
    "optical": ("optical_power_w", "optical power, W"),
    "electric": ("electric_power_w", "electric power, W"),
    "naive_optical": ("naive_optical_w", "naive optical power, W"),
    "naive_electric": ("naive_electric_w", "naive electric power, W"),
}


def _row(quantity: str, published: str, computed: float) -> Row:
    """Rounding is accepted as the reason only for a difference that is small enough for it."""
    is_rounding = abs(computed / float(published) - 1.0) <= _ROUNDING
    return Row(quantity, published, computed, _CARRIED if is_rounding else "")


def _rows(who: str, link: dict[str, float], **printed: str) -> list[Row]:
    prefix = f"{who}: " if who else ""
    return [
        _row(prefix + _QUANTITIES[name][1], text, link[_QUANTITIES[name][0]])
        for name, text in printed.items()
    ]


def _single_against_array() -> Iterator[Table]:
    def pair(range_km: float) -> list[dict[str, float]]:
        designs = ({"aperture_m": 0.2, "m2": 1.0}, {"aperture_m": 2.0, "m2": 1.2})
        return [top_hat(range_km, d | {"power_w": 1500.0}, (1.0, 0.85, 0.25), 1.0) for d in designs]

    single, array = pair(200.0)
    rows = _rows("single", single, angle="3.39", radius="0.677", spot="1.44", ideal="1041")
    rows += _rows("single", single, flux="885", optical="885", electric="221")
    rows += _rows("array", array, angle="0.406", radius="0.0813", spot="0.0208", ideal="7.23e4")
    rows += _rows("array", array, flux="6.14e4", naive_optical="6.14e4", naive_electric="1.54e4")
    rows += _rows("array", array, optical="1275", electric="319")
    rows.append(
        Row("gain of the array", "1.44", array["electric_power_w"] / single["electric_power_w"])
    )
    note = f"{_TOP_HAT} {_NAIVE}"
    yield Table(
        "Single aperture against array, 200 km", rows, label="tab:phased_array_example", note=note
    )
    single, array = pair(1000.0)
    rows = _rows("single", single, angle="3.39", radius="3.387", spot="36.04", ideal="41.6")
    rows += _rows("single", single, flux="35.4", optical="35.4", electric="8.85")
    rows += _rows("array", array, angle="0.406", radius="0.406", spot="0.5189", ideal="2891")
    rows += _rows("array", array, flux="2457", naive_optical="2457", naive_electric="614")
    rows += _rows("array", array, optical="1275", electric="319")
    rows.append(
        Row("gain of the array", "36", array["electric_power_w"] / single["electric_power_w"])
    )
    yield Table(
        "Single aperture against array, 1000 km", rows, label="tab:phased_array_1000km", note=note
    )


def _appendix(
    range_km: float,
    supply: tuple[float, float, float, float],
    aperture_m: float,
    efficiencies: tuple[float, float, float],
    area_m2: float,
    rounded_w: float,
) -> tuple[dict[str, float], ...]:
    """The link from its solar array; then at the rounded power, and with ten times the aperture."""
    keys = ("array_area_m2", "array_efficiency", "aux_w", "laser_efficiency")
    laser = {"wavelength_nm": 1000.0, "m2": 1.2, "aperture_m": aperture_m, "power_w": rounded_w}
    power = dict(zip(keys, supply, strict=True))
    return (
        top_hat(range_km, laser | {"power_w": 1e6}, efficiencies, area_m2, power=power),
        top_hat(range_km, laser, efficiencies, area_m2),
        top_hat(range_km, laser | {"aperture_m": 10 * aperture_m}, efficiencies, area_m2),
    )


def _low_orbit() -> Iterator[Table]:
    link, single, array = _appendix(
        200.0, (10.0, 0.30, 200.0, 0.40), 0.1, (0.9, 0.95, 0.5), 0.2, 1550.0
    )
    rows = _rows("", link, array="4083", laser="1553", angle="7.64", radius="1.53", spot="7.34")
    rows += _rows("", link, ideal="211.6", flux="181", optical="36.2", electric="18.1")
    rows.append(Row("energy in 15 minutes, Wh", "4.5", link["electric_power_w"] * 0.25))
    yield Table("Appendix: low lunar orbit", rows, label="tab:example_params", note=_TOP_HAT)
    rows = _rows("0.1 m", single, angle="7.64", radius="1.53", spot="7.34", flux="180")
    rows += _rows("0.1 m", single, optical="36", electric="18")
    rows += _rows("1 m", array, angle="0.764", radius="0.153", spot="0.0734", flux="1.8e4")
    rows += _rows("1 m", array, naive_optical="3.6e3", naive_electric="1.8e3")
    slip = "1550 W × 0.855 is 1325 W; the paper has 1324."
    rows += [
        Row(
            "1 m: optical power, W",
            "1324",
            array["optical_power_w"],
            slip,
            expected=(1325.25, 0.01),
        ),
        Row(
            "1 m: electric power, W",
            "662",
            array["electric_power_w"],
            slip,
            expected=(662.625, 0.01),
        ),
    ]
    yield Table(
        "Appendix: low lunar orbit, with an array",
        rows,
        label="tab:single_vs_array_updated",
        note=_NAIVE,
    )


def _l1() -> Iterator[Table]:
    link, single, array = _appendix(
        58e3, (50.0, 0.35, 300.0, 0.5), 0.2, (0.95, 0.97, 0.6), 1.0, 11760.0
    )
    rows = _rows("", link, array="23817.5", laser="11758.75", angle="3.82", radius="221.56")
    rows += _rows(
        "", link, spot="1.55e5", ideal="0.076", flux="0.070", optical="0.070", electric="0.042"
    )
    energy_wh, why = link["electric_power_w"] * 12.0, "The paper multiplies its rounded 0.042 W."
    rows.append(Row("energy in 12 hours, Wh", "0.50", energy_wh, why, expected=(0.506, 0.001)))
    yield Table("Appendix: L1", rows, label="tab:example_params_L1", note=_TOP_HAT)
    rows = _rows("0.2 m", single, angle="3.82", radius="222", spot="1.55e5", flux="0.07")
    rows += _rows("0.2 m", single, optical="0.07", electric="0.042")
    rows += _rows("2 m", array, angle="0.382", radius="22.2", spot="1.55e3", flux="7.0")
    rows += _rows("2 m", array, optical="7.0", electric="4.2")
    yield Table("Appendix: L1, with an array", rows, label="tab:L1_single_vs_array")


def _nrho() -> Iterator[Table]:
    link, single, array = _appendix(
        1200.0, (20.0, 0.35, 300.0, 0.45), 0.2, (0.92, 0.97, 0.55), 0.5, 4150.0
    )
    rows = _rows("", link, array="9527", laser="4152", angle="3.82", radius="4.58", spot="66.0")
    rows += _rows("", link, ideal="62.9", flux="56.1", optical="28.1", electric="15.4")
    energy_wh, why = link["electric_power_w"] * 12.0, "The paper multiplies its rounded 15.4 W."
    rows.append(Row("energy in 12 hours, Wh", "184.8", energy_wh, why, expected=(185.0, 0.5)))
    note = f"{_TOP_HAT} Its 1200 km is nearer than a 9:2 NRHO comes to the ground."
    yield Table("Appendix: NRHO", rows, label="tab:example_params_nrho", note=note)
    rows = _rows("0.2 m", single, angle="3.82", radius="4.58", spot="65.9", flux="56.2")
    rows += _rows("0.2 m", single, optical="28.1", electric="15.5")
    rows += _rows("2 m", array, angle="0.382", radius="0.458", spot="0.659", flux="5619")
    rows += _rows("2 m", array, optical="2810", electric="1546")
    yield Table("Appendix: NRHO, with an array", rows, label="tab:NRHO_single_vs_array")


def _beam_models() -> Iterator[Table]:
    range_km, jitter_urad = 1e5, 0.2
    still, shaken, flat = (
        link_budget(paper_link(beam={"beam": beam}, pointing={"jitter_urad": urad}), range_km)
        for beam, urad in (("gaussian", 0.0), ("gaussian", jitter_urad), ("top-hat", 0.0))
    )
    spot_m2, wander_m2 = still["spot_radius_m"] ** 2, (1e-3 * jitter_urad * range_km) ** 2
    dimming = shaken["peak_irradiance_w_m2"] / still["peak_irradiance_w_m2"]
    # The same, as the mean of a still beam's centre over a normal offset on each axis.
    offsets, weights = np.polynomial.hermite_e.hermegauss(40)
    averaged = np.average(np.exp(-2.0 * offsets**2 * wander_m2 / spot_m2), weights=weights) ** 2
    ours, independent = (
        math.sqrt(spot_m2 * (1.0 / each - 1.0) / wander_m2) for each in (dimming, averaged)
    )
    rows = [
        Row(
            "k in w_eff² = w² + (kσd)²",
            "1",
            ours,
            "Two places in the paper have σd; its numbered equation has 2σd, which is right.",
            expected=(independent, 1e-6),
        ),
        Row(
            "small receiver: Gaussian over top-hat",
            "1",
            still["capture"] / flat["capture"],
            "The paper takes them to match, but a Gaussian's peak is twice its power over πw².",
            expected=(2.0, 1e-3),
        ),
    ]
    yield Table("Jitter and beam shape", rows, label="text")


def tables() -> Iterator[Table]:
    """The beam models, the two comparisons of section VI, and the three appendices."""
    for make in (_beam_models, _single_against_array, _low_orbit, _l1, _nrho):
        yield from make()
