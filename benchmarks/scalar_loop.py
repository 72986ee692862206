"""The chain as one would first write it in numba: one loop, and everything at every step.

It shares the engine's tracks and equations, so it measures the engine's shape alone.
"""

import numba

from simcore.engine import geometry as geo
from simcore.engine import params, sun
from simcore.engine.profiles import profile_at
from simcore.engine.site import dust_age_s
from simcore.physics import beam, pointing, thermal
from simcore.physics.dust import dust_transmission
from simcore.physics.power import battery_step
from simcore.physics.sunlight import solar_irradiance_w_m2


@numba.njit(fastmath=True, error_model="numpy")
def delivered_j(
    plant: params.Plant,
    sky: params.Sky,
    profiles: params.Profiles,
    array_m2: float,
    absorbing_m2: float,
    kelvin: float,
    steps: int,
) -> float:
    """The energy of one link. The areas include the array's efficiency and the absorptance."""
    optics, laser = params.optics_of(plant, 0), params.laser_of(plant, 0)
    receiver, node = params.receiver_of(plant, 0), params.thermal_of(plant, 0)
    battery, station = params.battery_of(plant, 0), params.station_of(sky, 0)
    step_s, antenna = params.rules_of(plant).step_s, geo.antenna_m(station)
    charge_j, total_j, seen_s = battery.capacity_j, 0.0, 0.0
    for step in range(steps):
        time_s = (step + 0.5) * step_s
        place, star = geo.position_m(sky, 0, time_s), geo.position_m(sky, 1, time_s)
        to_sun = geo.minus(star, place)
        light_w_m2 = solar_irradiance_w_m2(geo.norm(to_sun))
        lit = sun.past_body(sky, sun.MOON, time_s, place, to_sun)
        lit *= sun.past_body(sky, sun.EARTH, time_s, place, to_sun)

        azimuth, elevation = geo.azimuth_elevation_rad(
            geo.local(station, geo.minus(place, antenna))
        )
        seen_s = seen_s + step_s if elevation > geo.horizon_rad(sky, station, azimuth) else 0.0
        power_w = laser.power_w if seen_s > optics.acquisition_s else 0.0
        net_w = array_m2 * light_w_m2 * lit - laser.aux_w - power_w / laser.efficiency
        charge_j, left_w = battery_step(battery, charge_j, net_w, step_s)
        power_w = max(power_w + min(left_w, 0.0) * laser.efficiency, 0.0)

        optical_w = 0.0
        if power_w > 0.0:
            range_m, across_m_s = geo.sight_at(sky, 0, 0, time_s)
            range_m2, across = range_m * range_m, across_m_s * across_m_s
            platform = profile_at(profiles, params.JITTER_RAD2, 0, time_s)
            variance = pointing.jitter_variance_rad2(
                platform, optics.lag_s, optics.position_error_m, across, range_m2
            )
            per_m2 = beam.gaussian_peak_per_m2(
                beam.spot_squared_m2(range_m2, optics.divergence_rad, optics.waist_m, variance)
            )
            bias = pointing.bias_squared_rad2(
                optics.bias_rad, optics.point_ahead_uncorrected, across
            )
            offset = beam.disc_fill(per_m2, bias * range_m2)
            capture = beam.biased_capture(per_m2 * receiver.area_m2, offset)
            optical_w = power_w * params.throughput(optics, receiver) * capture
            lofted = receiver.lofting_depth * (optical_w > receiver.lofting_w_m2 * receiver.area_m2)
            age_s = dust_age_s(receiver, time_s)
            optical_w *= dust_transmission(receiver.fouling_per_s, age_s, lofted)

        sun_w = absorbing_m2 * light_w_m2 * sun.site_fraction(sky, station, time_s)[0]
        total_j += thermal.cell_efficiency(node, kelvin) * optical_w * step_s
        kelvin += (
            step_s / node.heat_capacity_j_k * thermal.net_heat_w(node, kelvin, optical_w, sun_w)
        )
    return total_j
