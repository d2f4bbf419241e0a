"""CAD and vector drawings, in and out."""
