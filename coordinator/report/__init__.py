"""report.html: one page, made from a run folder and from nothing else."""
