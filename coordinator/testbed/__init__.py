"""The two engines. Both carry the same medium and the same protocol code."""
