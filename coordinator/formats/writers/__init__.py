"""A network as a file. `targets.py` lists the writers."""
