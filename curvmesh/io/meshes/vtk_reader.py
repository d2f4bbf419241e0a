"""VTK's and XDMF's unstructured grids, with the names that `export` and meshio put in them."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import tostring

import numpy as np

from curvmesh.errors import FileError
from curvmesh.io import markup
from curvmesh.io.files import read_bytes
from curvmesh.io.meshes.elements import Block, Elements
from curvmesh.io.meshes.sandbox import plain_bytes, read_copy

# Cell data that number the groups, by whether the cells are lines.
_TAGS = {
    False: ("region", "gmsh:physical", "CellEntityIds", "medit:ref"),
    True: ("boundary", "gmsh:physical", "CellEntityIds", "medit:ref"),
}


def read_vtu(data: bytes, _: Path) -> Elements:
    # Raw appended data is not XML, but all that comes before it is.
    head, appended, tail = data.partition(b"<AppendedData")
    if appended and b"</VTKFile>" not in tail[-100:]:
        raise FileError("The file is cut short: it ends inside its appended data.")
    root = markup.parse(head + b"</VTKFile>" * bool(appended), "VTKFile", "a VTU")
    if root.get("type") != "UnstructuredGrid":
        raise FileError(f"It holds a {root.get('type', '')[:40]}, not an UnstructuredGrid.")
    for section in root.iterfind(".//FieldData"):
        section[:] = [array for array in section if array.get("type") != "String"]
    # Later versions changed only what is not read here.
    root.set("version", "1.0")
    text = tostring(root, "unicode").encode()
    mesh = read_copy(text.removesuffix(b"</VTKFile>") + appended + tail if appended else text, "vtu")
    return _named(mesh, mesh.field_data)


def read_vtk(data: bytes, _: Path) -> Elements:
    data = plain_bytes(data)
    if not data.startswith(b"# vtk DataFile"):
        raise FileError(f"This is not a VTK file: it begins with {data[:20]!r}.")
    if (kind := re.search(rb"DATASET\s+(\w+)", data[:1000])) and kind[1].upper() != b"UNSTRUCTURED_GRID":
        raise FileError(f"It holds {kind[1][:40].decode()}, not an UNSTRUCTURED_GRID.")
    mesh = read_copy(data, "vtk")
    return _named(mesh, {unquote(name): values for name, values in mesh.field_data.items()})


def read_xdmf(data: bytes, path: Path) -> Elements:
    root, beside = markup.parse(data, "Xdmf", "an XDMF"), {}
    copies: dict[str, str] = {}
    for item in root.iter("DataItem"):
        if item.get("Format", "XML") == "XML":
            continue
        name, _, inside = (item.text or "").strip().rpartition(":")
        name = name.removeprefix("./")
        if item.get("Format") != "HDF" or not name or re.search(r"[/\\:]", name):
            raise FileError(f"Its data must be in it, or in an HDF5 file beside it, not in {(item.text or '')[:80]!r}.")
        if name not in copies:
            copies[name] = f"{len(copies)}.h5"
            beside[copies[name]] = _self_contained(read_bytes(path.with_name(name)), name)
        item.text = f"{copies[name]}:{inside}"
    for grid in root.iter("Grid"):
        grid[:] = [item for item in grid if item.tag != "Information" or (item.text or "").strip()[:5] == "<main"]
    mesh = read_copy(tostring(root), "xdmf", beside=beside)
    return _named(mesh, mesh.field_data)


def _self_contained(data: bytes, name: str) -> bytes:
    """The HDF5 file, if it leads to no other file and is of a size that can be unpacked."""
    import h5py

    with h5py.File(io.BytesIO(data)) as store:
        links: list[tuple[str, Any]] = []
        store.visititems_links(lambda key, link: links.append((key, link)))
        outward = any(isinstance(link, h5py.ExternalLink) for _, link in links)
        arrays = [] if outward else [item for key, _ in links if isinstance(item := store[key], h5py.Dataset)]
        if outward or any(array.external or array.is_virtual for array in arrays):
            raise FileError(f"{name} refers to further files, which are never opened.")
        if sum(array.nbytes for array in arrays) > 2e9:
            raise FileError(f"{name} unpacks to more than the limit of 2 GB.")
    return data


def _named(mesh: Any, fields: dict[str, Any]) -> Elements:
    """A field of shape (2,) is a name with its tag and dimension. One of shape (n, 2) lists a boundary's sides."""
    blocks = [Block(cells.type, cells.data) for cells in mesh.cells]
    whole = {key: np.asarray(v) for key, v in fields.items() if np.asarray(v).dtype.kind in "iu"}
    for k, block in enumerate(blocks):
        key = next((key for key in _TAGS[block.is_line] if key in mesh.cell_data), None)
        tags = np.ravel(mesh.cell_data[key][k]) if key else np.empty(0)
        if tags.dtype.kind in "iu" and len(tags) == len(block.nodes):
            pairs = {name: v for name, v in whole.items() if v.shape == (2,) and v[1] == 2 - block.is_line}
            block.name_by_tags(tags, {int(v[0]): name.removeprefix(f"{key}:") for name, v in pairs.items()})
    for name, sides in whole.items():
        if name.startswith("boundary:") and sides.shape[1:] == (2,):
            blocks.append(Block("line", sides, {name.removeprefix("boundary:"): np.arange(len(sides))}))
    return Elements(mesh.points, blocks)
