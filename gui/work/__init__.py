"""Meshing, solving and sampling, off the interface thread."""
