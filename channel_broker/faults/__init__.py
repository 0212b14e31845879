"""From the scenario's faults to the trace's events: when each strikes, and whom."""
