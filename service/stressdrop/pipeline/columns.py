"""Between Arrow tables, where a missing number is NULL, and NumPy columns, where it is NaN."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from stressdrop.arrays import Flags, Floats, Labels

Columns = dict[str, Labels]


def to_columns(table: pa.Table) -> Columns:
    return {name: table[name].to_numpy() for name in table.column_names}


def to_matrix(column: pa.ChunkedArray) -> Floats:
    """A column of equally long lists, a row each."""
    values = [chunk.flatten().to_numpy(zero_copy_only=False) for chunk in column.chunks]
    return np.concatenate(values).reshape(len(column), -1)


def to_table(columns: Mapping[str, Any], keep: Flags | None = None) -> pa.Table:
    """Broadcast the columns against each other and lay them out as rows, where `keep` holds."""
    arrays = np.broadcast_arrays(*columns.values())
    flat = [array.ravel() if keep is None else array[keep] for array in arrays]
    return pa.table(
        {
            name: pa.array(array, mask=~np.isfinite(array) if array.dtype.kind == "f" else None)
            for name, array in zip(columns, flat, strict=True)
        }
    )
