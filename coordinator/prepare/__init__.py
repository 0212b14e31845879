"""From a file and flags to a `Prepared`: a scenario that is checked and ready to run."""
