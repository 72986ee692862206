"""SPICE, propagation and orbit files, sampled into tracks."""
