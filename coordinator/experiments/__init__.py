"""Experiments: sweeps of many runs, the calibration of μ, and the `backbone` command."""
