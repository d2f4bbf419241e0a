"""The edits behind the methods of `Mesh`. Each takes a mesh and plain indices, and returns a new mesh."""
