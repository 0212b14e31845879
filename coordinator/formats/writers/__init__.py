"""Writers of a network as a file. `../writing.py` lists them by suffix."""
