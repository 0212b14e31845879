"""Readers of users' files of nodes, links and obstacles. `../reading.py` lists the formats."""
