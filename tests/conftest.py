import os

# The workers of pytest-xdist already fill the cores, and there is no display to draw on.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
