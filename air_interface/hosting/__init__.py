"""What supervisors and media share as services: admitting runs, starting and ending."""
