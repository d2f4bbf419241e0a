"""The `.cmesh` format: versioned JSON with exact curves. docs/files.md is its specification."""

from curvmesh.io.cmesh.document import read, write

__all__ = ["read", "write"]
