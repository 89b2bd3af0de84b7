"""Reads the named arrays of NumPy, MATLAB, HDF5 and Parquet files. Nothing is ever unpickled."""

import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from devices.recordings.makers.arrays import Array, tables_of
from devices.recordings.text_table import TextTable
from scenes.errors import InputError
from scenes.progress import Progress

_MOST_NUMBERS = 200_000_000
_DEEPEST = 8


def read_arrays(path: Path, progress: Progress) -> dict[str, TextTable]:
    import h5py

    suffix = path.suffix.lower()
    readers = {".npz": _npz, ".mat": _mat, ".parquet": _parquet}
    try:
        arrays = list((_hdf5 if h5py.is_hdf5(path) else readers.get(suffix, _hdf5))(path))
    except (InputError, MemoryError):
        raise
    except Exception:  # each library has its own kinds
        kind = suffix if suffix in readers else "HDF5"
        raise InputError(f"{path}: this is not a readable {kind} file. Copy it again.") from None
    return tables_of(path, arrays)


def _require_room(path: Path, numbers: int) -> None:
    if numbers > _MOST_NUMBERS:
        raise InputError(f"{path}: it holds over {_MOST_NUMBERS:,} numbers. Split it.")


def _npz(path: Path) -> Iterator[Array]:
    with zipfile.ZipFile(path) as archive:
        _require_room(path, sum(item.file_size for item in archive.infolist()) // 8)
    with np.load(path, allow_pickle=False) as file:
        for name in file.files:
            try:
                yield Array(name, np.asarray(file[name]))
            except ValueError:  # Python objects
                yield Array(name, None)


def _mat(path: Path) -> Iterator[Array]:
    from scipy.io import loadmat, whosmat

    def members(name: str, content: Any, depth: int) -> Iterator[Array]:
        if isinstance(content, dict) and depth < _DEEPEST:
            for key, value in content.items():
                yield from members(f"{name}/{key}".lstrip("/"), value, depth + 1)
        elif not name.startswith("__"):
            yield Array(name, None if isinstance(content, list) else np.asarray(content))

    _require_room(path, sum(int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(path)))
    return members("", loadmat(path, simplify_cells=True), 0)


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
        _require_room(path, sum(item.size for item in wanted.values()))
        for key, value in file.attrs.items():
            yield Array(key, np.asarray(value)) if np.ndim(value) == 0 else Array(key, None)
        for name, item in sets.items():
            facts = {key.lower(): value for key, value in item.attrs.items()}
            labels = facts.get("columns", facts.get("labels", ()))
            if name.endswith("_values") and (items := sets.get(name[:-6] + "items")):  # by pandas
                labels = items[()]
            unit = "".join(_texts(facts.get("units", facts.get("unit", "")))[:1])
            values = np.asarray(item[()]) if name in wanted else None
            if values is not None and "matlab_class" in facts:
                values = values.T
            yield Array(name, values, unit, tuple(_texts(labels)))


def _texts(content: Any) -> list[str]:
    items = np.ravel(content).tolist()
    return [
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items
    ]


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
        _require_room(path, file.metadata.num_rows * file.metadata.num_columns)
        table = file.read()
    while any(pyarrow.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    for name, column in zip(table.column_names, table.columns, strict=True):
        values = column.to_numpy()
        try:
            values = np.array(values.tolist(), float) if values.dtype == object else values
        except (ValueError, TypeError):  # text, or lists of different lengths
            values = None
        yield Array(name.replace("/", "_"), values)
