"""A hunt: the search for faults that make a run fail. `hunt.py` is where it starts."""
