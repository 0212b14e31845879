"""Sweeps: many runs in worker processes, and their tables. Start at `sweeping.py`."""
