"""Harmonic functions on a cell, through the boundary integral equation of their conjugates."""
