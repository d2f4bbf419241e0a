"""From a space and a problem to a linear system, and its solution."""
