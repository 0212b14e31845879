"""The calibration of μ: a sweep, with advice and a figure of its own."""
