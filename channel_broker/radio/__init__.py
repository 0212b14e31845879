"""Who hears whom. `model.py` puts the parts together: links, interference and loss."""
