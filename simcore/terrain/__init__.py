"""Elevation models, horizons and horizon rasters."""
