"""`--on-loss recover`: rebuilding a lost agent process, host or medium. Start at `mending.py`."""
