"""What the pointer does on the canvas: one tool to a file."""
