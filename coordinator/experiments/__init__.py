"""Many runs into one table and one figure; and on that, the calibration of μ."""
