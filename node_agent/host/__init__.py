"""Running agents as processes on one machine, for the `mqtt` engine."""
