"""Compiled kernels that step time: arrays in, arrays out."""
