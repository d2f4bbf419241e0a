"""Other tools' mesh files, in and out."""
