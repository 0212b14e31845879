"""Users' files of nodes, links and obstacles. `formats.py` lists the readers."""
