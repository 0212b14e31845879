"""Watching and steering a run as it goes: the server of its page, and a client for terminals."""
