"""A node: the API that protocols use, the built-in protocols, and the processes that run them."""
