"""The version of the product, and that of its wire."""

RELEASE = "0.1.0"
SOFTWARE = f"rumorcast {RELEASE}"

# Raised only when an older role could no longer take part. New optional fields do not raise it.
WIRE = 1
