"""Experiments, a folder for each: sweeps, calibrations, hunts, fits and backbone surveys."""
