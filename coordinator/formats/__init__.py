"""Networks in other tools' file formats. `reading.py` and `writing.py` list the formats."""
