"""`[pointing]`: jitter, bias and tracking."""

from simcore.scenario.base import Efficiency, NonNegative, Table


class Pointing(Table):
    """Jitter, bias and tracking."""

    efficiency: Efficiency = 1.0
    """Pointing losses other than jitter and bias."""
    jitter_urad: NonNegative = 0.0
    """Constant RMS jitter per axis."""
    bias_urad: NonNegative = 0.0
    """Constant boresight error."""
