"""Opening and writing users' files as text, JSON or YAML, within the limits on size."""
