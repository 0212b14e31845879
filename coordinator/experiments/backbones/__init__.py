"""What `rumorcast backbone` works out and shows."""
