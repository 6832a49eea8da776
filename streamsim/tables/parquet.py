"""A Parquet file as the CSV that it stands for."""

import contextlib
import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from streamsim.errors import InputError
from streamsim.tables.options import TextOptions
from streamsim.tables.workbooks import EXACT_BELOW, Converted, as_field, lost_digits
from streamsim.wording import quoted

_ROWS_AT_ONCE = 100_000
_CELLS_AT_ONCE = 1_000_000


def parquet_as_csv(file: Any, path: Path, options: TextOptions, notes: list[str]) -> Converted:
    """The first line is the header, and a data frame's index comes first, as pandas would write them."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{path} is a Parquet file, and reading it needs PyArrow. Run `pip install pyarrow`."
        ) from None
    try:
        parquet = pyarrow.parquet.ParquetFile(file)
        names, about = parquet.schema_arrow.names, parquet.schema_arrow.pandas_metadata or {}
    except pyarrow.ArrowNotImplementedError as error:
        raise InputError(
            f"{path} has a column that PyArrow cannot read ({error}). Save it without, or as CSV."
        ) from None
    except pyarrow.ArrowException as error:
        raise ValueError(error) from None
    index = [name for name in about.get("index_columns", ()) if name in names]
    order = sorted(range(len(names)), key=lambda column: names[column] not in index)
    titles = ["" if names[column].startswith("__index_level_") else names[column] for column in order]
    has_titles = titles != list(map(str, range(len(titles))))
    header = (",".join(map(as_field, titles)) + "\n").encode() if has_titles else b""
    written = replace(
        options, separator=",", encoding="utf-8", decimal=options.decimal or ".", header=has_titles
    )
    return written, _rows(parquet, order, header, path, notes)


def _rows(parquet: Any, order: list[int], header: bytes, path: Path, notes: list[str]) -> Iterator[bytes]:
    import pyarrow
    import pyarrow.csv

    remarks: dict[int, str] = {}  # one for a column
    try:
        for batch in parquet.iter_batches(min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // max(len(order), 1) + 1)):
            columns = []
            for place in order:
                column = batch.column(place)
                where = f"column {quoted(batch.schema.names[place])} of {path.name}"
                if _may_have_lost_digits(column):
                    remarks[place] = lost_digits(where)
                try:
                    columns.append(_writable(column))
                except (pyarrow.ArrowException, ValueError, OverflowError) as error:
                    columns.append(pyarrow.nulls(len(column)))
                    remarks[place] = f"Cells in {where} were read as blank ({error})."
            written = io.BytesIO()
            table = pyarrow.table(columns, names=list(map(str, order)))
            pyarrow.csv.write_csv(table, written, pyarrow.csv.WriteOptions(include_header=False))
            yield header + written.getvalue()
            header = b""
    except pyarrow.ArrowException as error:
        raise ValueError(error) from None
    notes += remarks.values()
    if header:
        yield header


def _may_have_lost_digits(column: Any) -> bool:
    import pyarrow.compute

    exact_below = {"double": EXACT_BELOW, "float": 2**24}.get(str(column.type))
    return exact_below is not None and exact_below <= (pyarrow.compute.max(column).as_py() or 0) < 2**64


def _writable(column: Any) -> Any:
    """The column in a type that PyArrow writes as CSV, with each cell on one line. Raises if it has none."""
    import pyarrow
    from pyarrow import compute, types

    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    is_special = isinstance(column.type, pyarrow.BaseExtensionType) or types.is_float16(column.type)
    if is_special or types.is_nested(column.type) or "binary" in str(column.type):
        column = pyarrow.array([_as_text(cell) for cell in column.to_pylist()], pyarrow.large_string())
    if types.is_floating(column.type):  # whole numbers must not come out as 1e+15
        whole = compute.all(compute.equal(compute.floor(column), column)).as_py()
        with contextlib.suppress(pyarrow.ArrowInvalid):
            return column.cast(pyarrow.int64()) if whole else column
    if "string" not in str(column.type):
        column[:1].cast(pyarrow.string())  # fails as writing would, for instance in an unknown time zone
        return column
    column = column.cast(pyarrow.large_string())
    column.validate(full=True)
    if (compute.max(compute.utf8_length(column)).as_py() or 0) > csv.field_size_limit():
        raise ValueError("one is too long")
    return compute.replace_substring_regex(column, r"[\x00-\x1f]", " ")


def _as_text(cell: object) -> str | None:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return None if cell is None else str(cell)
