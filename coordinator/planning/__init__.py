"""What the coordinator works out before a run: plans, grants and lower bounds."""
