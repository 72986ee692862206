"""Holding a receiver within its limits, by throttling its beams or widening their spots."""

from simcore.core.jit import kernel
from simcore.engine.arrays import fill
from simcore.engine.beam import widened_capture
from simcore.engine.params import THROTTLE, Plant, optics_of, receiver_of, throughput
from simcore.engine.record import Stretch
from simcore.engine.spacecraft import is_firing
from simcore.engine.state import CAPTURE, PEAK, POWER, State, Work


@kernel(fast=True, inner=True)
def protect(plant: Plant, state: State, work: Work, index: int, stretch: Stretch) -> None:
    """Change the site's beams in place, and leave the optical power forgone in `work.forgone_w`."""
    receiver, count = receiver_of(plant, index), stretch.steps
    load, forgone_w = work.rows[0, :count], work.forgone_w[index, :count]
    fill(forgone_w, 0.0)
    # The peak first; then the heat, which the first pass has already lowered.
    for limit in (PEAK, CAPTURE):
        most = state.sites[index].allowed_w
        if limit == PEAK:
            most = receiver.max_peak_w_m2 / receiver.concentration
        fill(load, 0.0)
        for slot, beam in enumerate(state.beams):
            if beam.site == index and is_firing(beam, stretch.start_s):
                gain = throughput(optics_of(plant, beam.craft), receiver)
                power_w, per_watt = work.beams[slot, POWER], work.beams[slot, limit]
                for i in range(count):
                    load[i] += power_w[i] * gain * per_watt[i]
        for slot, beam in enumerate(state.beams):
            if beam.site != index or not is_firing(beam, stretch.start_s):
                continue
            optics, rows = optics_of(plant, beam.craft), work.beams[slot]
            power_w, capture, peak = rows[POWER], rows[CAPTURE], rows[PEAK]
            for i in range(count):
                if load[i] <= most:
                    continue
                factor, before_w = most / load[i], power_w[i] * capture[i]
                if receiver.protection == THROTTLE or most == 0.0:
                    power_w[i] *= factor
                elif limit == PEAK:
                    capture[i] = widened_capture(
                        optics, capture[i], peak[i] * receiver.area_m2, factor
                    )
                    peak[i] *= factor
                else:
                    # Widening lowers the peak faster than the capture, so this peak is a bound.
                    capture[i] *= factor
                    peak[i] *= factor
                forgone_w[i] += (before_w - power_w[i] * capture[i]) * throughput(optics, receiver)
