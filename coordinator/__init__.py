"""The coordinator: it sets a run up, starts it, and gathers and checks the result."""
