"""The curvmesh command."""
