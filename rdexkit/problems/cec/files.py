"""Read instances from folders laid out like the organisers' `inputData`."""

import os
from pathlib import Path

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.problems.cec.official import CEC2017
from rdexkit.problems.cec.table import OFFICIAL_DIMS, file_names
from rdexkit.problems.data.official import digest, parse_numbers, read_bytes


def read_instance(id: int, dim: int, instance: str | os.PathLike[str]) -> tuple[str, FloatArray]:
    """Return the instance's label, and the shift in row 0 followed by the rows of each matrix."""
    names = file_names(id, dim)
    if instance == "official":
        if dim not in OFFICIAL_DIMS:
            raise InputError(
                f"The official instance has dimensions 10, 30, 50 and 100, not {dim}. "
                "A generated instance, such as instance=1, has any even dimension."
            )
        paths, tables = tuple(map(Path, names)), tuple(map(CEC2017.read, names))
    else:
        if not os.path.isdir(os.path.expanduser(instance)):
            raise InputError(
                f"The instance {os.fspath(instance)!r} is not a folder. Give a whole number, 'official', "
                "or a folder laid out like the official one."
            )
        folder = CEC2017.folder_in(instance)
        paths = tuple(folder / name for name in names)
        tables = tuple(map(read_numbers, paths))
    matrices = [_matrix(table, dim, path) for table, path in zip(tables[1:], paths[1:], strict=True)]
    data = np.vstack([_shift(tables[0], dim, paths[0]), *matrices])
    # The label follows the numbers, not the path: a folder can be moved, and it can be edited.
    if dim in OFFICIAL_DIMS and [*map(digest, tables)] == [CEC2017.digests[name] for name in names]:
        return "official", data
    return f"folder-{digest(data)[:12]}", data


def read_numbers(path: Path) -> FloatArray:
    return parse_numbers(read_bytes(path), str(path))


def _shift(table: FloatArray, dim: int, path: Path) -> FloatArray:
    if 1 not in table.shape or table.size < dim:
        raise InputError(f"{path} must hold one row of at least {dim} numbers, not {_shape(table)}.")
    return table.ravel()[:dim]


def _matrix(table: FloatArray, dim: int, path: Path) -> FloatArray:
    if table.shape not in ((dim, dim), (1, dim * dim), (dim * dim, 1)):
        raise InputError(f"{path} must hold {dim} rows of {dim} numbers, not {_shape(table)}.")
    return table.reshape(dim, dim)


def _shape(table: FloatArray) -> str:
    return f"{table.shape[0]} × {table.shape[1]}"
