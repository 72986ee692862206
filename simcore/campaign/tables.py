"""The engine's logs, in the columns and units of the result file's tables."""

import numpy as np

from simcore.core.types import Records
from simcore.results.tables import Rows


def log_tables(beams: Records, outages: Records) -> dict[str, Rows]:
    """Rows for the `beams` and `outages` tables."""
    plan = {name: beams[name] for name in ("spacecraft", "site", "start_s", "end_s")}
    plan["mean_power_w"] = beams["emitted_j"] / (beams["end_s"] - beams["start_s"])
    plan["peak_power_w"] = beams["peak_w"]
    for angle in ("azimuth", "elevation", "end_azimuth", "end_elevation"):
        plan[f"{angle}_deg"] = np.degrees(beams[f"{angle}_rad"])
    return {"beams": plan, "outages": {name: outages[name] for name in outages.dtype.names}}
