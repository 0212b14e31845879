"""The run folder, and the figures derived from the trace in it."""
