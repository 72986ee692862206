"""Questions that take many campaigns: sweeps, site maps and sizing."""
