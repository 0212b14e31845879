import os

# As the command does, before numpy loads. Threads that wait for a busy core treble a fit's time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
