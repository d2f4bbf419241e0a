"""The immutable mesh, its views, and its edits."""
