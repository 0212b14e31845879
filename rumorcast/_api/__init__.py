"""The Python interface for running experiments."""
