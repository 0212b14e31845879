"""A sweep's figure, and the plotting code that all experiments share."""
