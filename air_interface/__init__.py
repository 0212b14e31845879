"""What the coordinator, the medium and the agents say to each other, and how it travels."""
