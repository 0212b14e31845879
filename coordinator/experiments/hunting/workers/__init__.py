"""Running a hunt's schedules in other processes, which a protocol may crash or hold up."""
