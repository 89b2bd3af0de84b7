"""Reads the named arrays of NumPy, MATLAB, HDF5 and Parquet files. Nothing is ever unpickled."""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.recordings.makers.arrays import Array
from devices.recordings.makers.nested import Nested
from devices.recordings.sizes import require_room
from scenes.errors import InputError

SUFFIXES = (".npz", ".npy", ".mat", ".parquet", ".h5", ".hdf5", ".hdf")
_MAT_HEADER = 128  # bytes
_MAT_COMPRESSED = 15  # the type of such an element


def read_arrays(path: Path) -> list[Array]:
    import h5py

    suffix = path.suffix.lower()
    readers = {".npz": _npz, ".npy": _npy, ".mat": _mat, ".parquet": _parquet}
    try:
        arrays = list((_hdf5 if h5py.is_hdf5(path) else readers.get(suffix, _hdf5))(path))
    except (InputError, MemoryError):
        raise
    except Exception:  # each library has its own kinds
        kind = suffix if suffix in readers else "HDF5"
        raise InputError(f"{path}: this is not a readable {kind} file. Copy it again.") from None
    require_room(path, sum(array.values.size for array in arrays if array.values is not None))
    return arrays


def _npz(path: Path) -> Iterator[Array]:
    with zipfile.ZipFile(path) as archive:
        require_room(path, 0, sum(item.file_size for item in archive.infolist()))
    with np.load(path, allow_pickle=False) as file:
        for name in file.files:
            try:
                yield Array(name, np.asarray(file[name]))
            except (ValueError, MemoryError):  # Python objects, or a shape that it does not hold
                yield Array(name, None)


def _npy(path: Path) -> Iterator[Array]:
    """Its one array has no name, whatever the file is called."""
    with path.open("rb") as file:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        formats = np.lib.format
        header = (
            formats.read_array_header_1_0 if is_first_version else formats.read_array_header_2_0
        )
        shape, _, dtype = header(file)
    count = int(np.prod(shape, dtype=float))
    require_room(path, count, count * dtype.itemsize)
    yield Array("", None if dtype.hasobject else np.load(path, allow_pickle=False))


def _mat(path: Path) -> Iterator[Array]:
    from scipy.io import loadmat, whosmat

    numbers = sum(int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(path))
    require_room(path, numbers, _unpacked_size_of_mat(path))
    variables = loadmat(path, simplify_cells=True)
    return Nested(path).arrays({k: v for k, v in variables.items() if not k.startswith("__")})


def _unpacked_size_of_mat(path: Path) -> int:
    """Each variable starts with its length in bytes, which includes a struct's members."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_MAT_HEADER)[-2:])  # none in version 4
        while order and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            if kind == _MAT_COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(min(length, 4096)), 8)
            total += struct.unpack(f"{order}II", tag)[1]
            file.seek(end)
    return total


def _hdf5(path: Path) -> Iterator[Array]:
    import h5py

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)  # which follows no link to another file
        sets = {n: file[n] for n in names if isinstance(file[n], h5py.Dataset) and n[0] != "#"}
        wanted = {
            name: item
            for name, item in sets.items()
            if item.size and item.ndim <= 3 and not (item.external or item.is_virtual)
        }
        numbers = sum(item.size for item in wanted.values())
        require_room(path, numbers, sum(item.nbytes for item in wanted.values()))
        for key, value in file.attrs.items():
            yield Array(key, np.asarray(value)) if np.ndim(value) == 0 else Array(key, None)
        for name, item in sets.items():
            facts = {key.lower(): value for key, value in item.attrs.items()}
            labels = facts.get("columns", facts.get("labels", ()))
            if name.endswith("_values") and (items := wanted.get(name[:-6] + "items")):  # by pandas
                labels = items[()]
            units = _listed(facts.get("units", facts.get("unit", ())))
            values = np.asarray(item[()]) if name in wanted else None
            if values is not None and "matlab_class" in facts:
                values = values.T
            yield Array(name, values, units, _listed(labels))


def _listed(content: Any) -> tuple[str, ...]:
    """An attribute's texts, which may also be one text with commas."""
    items = np.ravel(content).tolist()
    texts = [i.decode(errors="replace") if isinstance(i, bytes) else str(i) for i in items]
    return tuple(re.split(r"\s*[,;]\s*", texts[0]) if len(texts) == 1 else texts)


def _parquet(path: Path) -> Iterator[Array]:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{path}: Parquet needs PyArrow. Install Palpate with its extra: "
            "pipx install '.[parquet]'."
        ) from None
    with parquet.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
        require_room(path, sum(chunk.num_values for chunk in chunks), unpacked)
        table = file.read()
    while any(pyarrow.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    for name, column in zip(table.column_names, table.columns, strict=True):
        name = name.replace("/", "_")
        yield Array(name, _parquet_values(path, name, column), has_rows_first=True)


def _parquet_values(path: Path, name: str, column: Any) -> NDArray[Any] | None:
    """Lists of one length, as nearly all are, need not become Python's."""
    from pyarrow import compute

    flat, shape = column, [len(column)]
    while "list<" in str(flat.type):
        lengths = compute.list_value_length(flat).to_numpy()
        if flat.null_count or not len(lengths) or np.ptp(lengths):
            return Nested(path).stacked(column.to_pylist(), name)
        flat, shape = compute.list_flatten(flat), [*shape, int(lengths[0])]
    values: NDArray[Any] = flat.to_numpy().reshape(shape)
    return Nested(path).stacked(values.tolist(), name) if values.dtype == object else values
