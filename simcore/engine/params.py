"""What the kernels are given and never change.

Each named tuple of floats travels as one row of a table, and `*_of` turns the row back, so that
its fields sit in registers while a loop runs.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from numba.np.unsafe.ndarray import to_fixed_tuple

from simcore.core.jit import equation
from simcore.core.types import Floats, Ints
from simcore.physics.power import Battery
from simcore.physics.thermal import Thermal

GAUSSIAN, TOP_HAT, WAVE_OPTICS = 0.0, 1.0, 2.0
MOST_ENERGY, PRIORITY, EMPTIEST_BATTERY = 0.0, 1.0, 2.0
UNPROTECTED, THROTTLE, WIDEN = 0.0, 1.0, 2.0


class Reason(IntEnum):
    """Why there is no beam. Of a site's links, the one with the lowest number speaks for it."""

    BEAMING = 0
    NO_POWER = 1
    ACQUIRING = 2
    RECEIVER_LIMIT = 3
    SERVING_OTHERS = 4
    TOO_WEAK = 5
    JITTER = 6
    SLEW_RATE = 7
    TRACKING_LOST = 8
    CLEANING = 9
    TIME_WINDOW = 10
    KEEP_OUT = 11
    SECTOR = 12
    RECEIVER_ANGLE = 13
    NOT_IN_VIEW = 14


class Rules(NamedTuple):
    """The clock, the scheduler and the interlocks that hold for every link."""

    step_s: float
    steps_per_record: float
    #: Steps between decisions; zero when there is never anything to decide.
    steps_per_decision: float = 0.0
    policy: float = MOST_ENERGY
    dwell_s: float = 0.0
    retarget_s: float = 0.0
    min_useful_w: float = 0.0
    max_jitter_rad: float = math.inf
    spacecraft_cone_tan: float = 0.0


class Optics(NamedTuple):
    """A spacecraft's beam and its pointing."""

    model: float
    divergence_rad: float
    waist_m: float = 0.0
    optics_efficiency: float = 1.0
    main_lobe_efficiency: float = 1.0
    pointing_efficiency: float = 1.0
    bias_rad: float = 0.0
    lag_s: float = 0.0
    position_error_m: float = 0.0
    point_ahead_uncorrected: float = 0.0
    acquisition_s: float = 0.0
    max_slew_rad_s: float = math.inf


class Laser(NamedTuple):
    """A spacecraft's laser, which its beams share. Unless `supply_limited` it never runs short."""

    power_w: float
    beams: float
    supply_limited: float = 0.0
    efficiency: float = 1.0
    aux_w: float = 0.0


class Receiver(NamedTuple):
    """A site's receiver, apart from its heat balance."""

    area_m2: float
    optics_efficiency: float
    #: For the scheduler's estimates.
    nominal_efficiency: float
    min_elevation_rad: float = -math.pi / 2
    #: The normal of a fixed receiver; all zero for one that tracks.
    normal_east: float = 0.0
    normal_north: float = 0.0
    normal_up: float = 0.0
    acceptance_rad: float = math.pi / 2
    concentration: float = 1.0
    damage_w_m2: float = math.inf
    fouling_per_s: float = 0.0
    lofting_depth: float = 0.0
    lofting_w_m2: float = math.inf
    cleaning_s: float = 1e30
    protection: float = UNPROTECTED
    max_peak_w_m2: float = math.inf
    max_temperature_k: float = math.inf
    max_beams: float = math.inf
    priority: float = 0.0
    has_load: float = 0.0


class Station(NamedTuple):
    """Where a site stands for a while: its antenna and local axes in MOON_ME, and its horizon."""

    x_m: float
    y_m: float
    z_m: float
    east_x: float
    east_y: float
    east_z: float
    north_x: float
    north_y: float
    north_z: float
    up_x: float
    up_y: float
    up_z: float
    horizon_at: float
    azimuths: float
    lowest_rad: float
    highest_rad: float
    #: The largest change of elevation per radian of azimuth.
    steepest: float


class Plant(NamedTuple):
    """All the hardware. Link `k` joins spacecraft `k // sites` to site `k % sites`."""

    rules: Floats
    optics: Floats
    #: A row a spacecraft, read only by the wave-optics beam.
    patterns: Floats
    lasers: Floats
    receivers: Floats
    thermals: Floats
    #: Spacecraft first, then sites.
    batteries: Floats
    #: Protected assets: x, y and z in metres, radius in metres, tangent of the cone's half-angle.
    assets: Floats
    #: No-beam sectors: site; middle and half-width in azimuth, then in elevation, in radians.
    sectors: Floats


class Sky(NamedTuple):
    """Geometry over one span. Tracks are the spacecraft, then the Sun, then the Earth.

    Track `k` owns pieces `first_piece[k]` up to `first_piece[k + 1]`; likewise sites own stations.
    """

    piece_start_s: Floats
    coefficients: Floats
    first_piece: Ints
    #: By track, for each of the equal slots that the span is cut into: the last piece that starts
    #: before it. A time is in slot `int(time_s * slots_per_s) - first_slot`.
    slot_pieces: Ints
    slots_per_s: float
    first_slot: int
    end_s: float
    top_speed_m_s: Floats
    station_start_s: Floats
    stations: Floats
    first_station: Ints
    horizons_rad: Floats


class Profiles(NamedTuple):
    """Slow inputs as straight lines between knots; two knots at one time make a jump.

    Profile `kind * owners + owner` owns knots `first_knot[k]` up to `first_knot[k + 1]`.
    """

    time_s: Floats
    values: Floats
    first_knot: Ints
    owners: int


ARRAY_W, JITTER_RAD2, LOAD_W, SOLAR_W, ABSORBED_W, SUNLIT = range(6)
PROFILE_KINDS = 6


class Events(NamedTuple):
    """From `time_s` on, `link` is usable (BEAMING) or barred for `reason`; sorted by time."""

    time_s: Floats
    link: Ints
    reason: Ints


_RULES, _OPTICS, _LASER, _RECEIVER, _STATION, _THERMAL, _BATTERY = (
    len(kind._fields) for kind in (Rules, Optics, Laser, Receiver, Station, Thermal, Battery)
)


@equation
def rules_of(plant: Plant) -> Rules:
    return Rules(*to_fixed_tuple(plant.rules, _RULES))


@equation
def optics_of(plant: Plant, craft: int) -> Optics:
    return Optics(*to_fixed_tuple(plant.optics[craft], _OPTICS))


@equation
def laser_of(plant: Plant, craft: int) -> Laser:
    return Laser(*to_fixed_tuple(plant.lasers[craft], _LASER))


@equation
def receiver_of(plant: Plant, site: int) -> Receiver:
    return Receiver(*to_fixed_tuple(plant.receivers[site], _RECEIVER))


@equation
def thermal_of(plant: Plant, site: int) -> Thermal:
    return Thermal(*to_fixed_tuple(plant.thermals[site], _THERMAL))


@equation
def battery_of(plant: Plant, store: int) -> Battery:
    return Battery(*to_fixed_tuple(plant.batteries[store], _BATTERY))


@equation
def station_of(sky: Sky, station: int) -> Station:
    return Station(*to_fixed_tuple(sky.stations[station], _STATION))


@equation
def throughput(optics: Optics, receiver: Receiver) -> float:
    """The constant efficiencies between the laser and the dust on the cells."""
    sent = optics.optics_efficiency * optics.main_lobe_efficiency * optics.pointing_efficiency
    return sent * receiver.optics_efficiency


@equation
def is_fixed(receiver: Receiver) -> bool:
    return abs(receiver.normal_east) + abs(receiver.normal_north) + abs(receiver.normal_up) > 0.0
