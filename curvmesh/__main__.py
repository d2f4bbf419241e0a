"""`python -m curvmesh` is the `curvmesh` command."""

from curvmesh.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
