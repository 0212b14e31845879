"""Scenarios: the model, and the way from a file and flags to it."""
