"""The ways in which a hunt chooses the next schedule to run.

Each has a generator `schedules`. It may yield a schedule that was tried before, and it yields None
while it waits for a result.
"""
