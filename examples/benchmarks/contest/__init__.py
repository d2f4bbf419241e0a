"""The work that `speed.py` times: the same domains, set up once for curvmesh and once for each peer."""
