"""What a supervisor and a medium share as services: admitting runs, starting and stopping."""
