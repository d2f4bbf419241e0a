"""What the menus and buttons do: one verb to a file."""
