"""The entries of sparse arrays. SciPy trusts their index arrays, and reads out of bounds when those are wrong."""

import math
from typing import Any, NamedTuple

import numpy as np

from .duck import offers


class Entries(NamedTuple):
    """A sparse array of any library. Repeated entries add up."""

    shape: tuple[int, ...]
    coords: tuple[np.ndarray, ...]
    data: np.ndarray

    def rows(self, first_axis: int) -> Any:
        """A new CSR array with sorted rows, each of which holds the axes from `first_axis` (0 or 1) on, flattened."""
        from scipy.sparse import coo_array

        row = self.coords[0] if first_axis else np.zeros(len(self.data), np.int64)
        coords = self.coords[first_axis:]
        column = coords[0] if len(coords) == 1 else np.ravel_multi_index(coords, self.shape[first_axis:])
        shape = math.prod(self.shape[:first_axis]), math.prod(self.shape[first_axis:])
        could_wrap = self.data.dtype.kind in "iu" and np.abs(self.data.astype(float)).sum() >= 2**62
        wide = {"f": np.float64, "i": np.int64, "u": np.uint64}.get(self.data.dtype.kind, self.data.dtype)
        rows = coo_array((self.data.astype(wide), (row, column)), shape=shape).tocsr()
        if could_wrap and rows.nnz < len(self.data):
            raise ValueError("The sparse array repeats entries that are too large to add up. Use .astype(float).")
        return rows


def is_sparse(given: Any) -> bool:
    return offers(given, "tocsr", "tocoo")


def entries_of(matrix: Any) -> Entries:
    """What a SciPy array stores, without what only pads its blocks or says False."""
    check_structure(matrix)
    stored = matrix.tocoo()
    coords, data = stored.coords, stored.data
    if data.dtype == bool or getattr(matrix, "blocksize", (1, 1)) != (1, 1):
        kept = data != 0
        coords, data = tuple(index[kept] for index in coords), data[kept]
    return Entries(tuple(matrix.shape), tuple(coords), data)


def check_structure(matrix: Any) -> None:
    if fault := _fault(matrix):
        raise ValueError(f"The sparse array is malformed: {fault}.")


def _fault(matrix: Any) -> str | None:
    if matrix.format in ("csr", "csc", "bsr"):
        shape = (1, *matrix.shape)[-2:]
        blocks = matrix.data.shape[1:] if matrix.format == "bsr" else (1, 1, *matrix.data.shape[1:])
        if len(blocks) != 2 or 0 in blocks or shape[0] % blocks[0] or shape[1] % blocks[1]:
            return f"its data has the shape {matrix.data.shape}"
        rows, columns = shape[::-1] if matrix.format == "csc" else (shape[0] // blocks[0], shape[1] // blocks[1])
        return fault_in_rows(matrix.indptr, matrix.indices, len(matrix.data), rows, columns)
    if matrix.format == "coo":
        faults = map(fault_in_indices, matrix.coords, [matrix.data.size] * matrix.ndim, matrix.shape)
        return next(filter(None, faults), None)
    if matrix.format == "lil":
        if len(matrix.rows) != matrix.shape[0] or list(map(len, matrix.rows)) != list(map(len, matrix.data)):
            return "its rows and data differ in length"
        indices = np.array([index for row in matrix.rows for index in row], np.int64)
        return fault_in_indices(indices, len(indices), matrix.shape[1])
    if matrix.format == "dia" and (matrix.data.ndim != 2 or len(matrix.data) != len(np.unique(matrix.offsets))):
        return "it needs one row of data for each offset, and no offset twice"
    return None


def fault_in_rows(pointers: np.ndarray, indices: np.ndarray, size: int, rows: int, columns: int) -> str | None:
    """What is wrong, if anything, with compressed rows that hold `size` values."""
    if pointers.dtype.kind not in "iu" or pointers.shape != (rows + 1,):
        return "it needs an integer pointer for each row, and one more"
    if pointers[0] != 0 or (pointers[1:] < pointers[:-1]).any():
        return "the pointers to its rows must start at 0, and never fall"
    if pointers[-1] > size:
        return "its last row ends past its data"
    return fault_in_indices(indices, size, columns)


def fault_in_indices(indices: np.ndarray, size: int, limit: int) -> str | None:
    if indices.dtype.kind not in "iu" or indices.shape != (size,):
        return "it needs one integer index for each value"
    as_unsigned = indices.view(indices.dtype.str.replace("i", "u"))  # so that a negative index is a huge one
    if size and int(as_unsigned.max()) >= min(limit, np.iinfo(indices.dtype).max + 1):
        return f"an index lies outside 0 to {limit - 1}"
    return None
