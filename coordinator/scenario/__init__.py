"""The pydantic models of a scenario file, and their error messages."""
