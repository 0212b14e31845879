"""`planned`: many plans are tried out on a model of the radio, and the best is kept.

Here a node is its rank, and a set of rumors is an integer with one bit for each source.
"""
