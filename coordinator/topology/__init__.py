"""Networks: read from tables, generated or listed, and then checked."""
