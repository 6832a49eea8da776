"""Tables that would pass as edge lists and give the wrong network."""

import re

from streamsim.network.quantities import looks_numeric
from streamsim.network.separators import SPACES
from streamsim.network.table import Row, Table

_OPENS_A_TUPLE = re.compile(r"[(\[][^)\]]*")
_REMEDY = (
    "Save it with one edge a line, as source,target. If it is such a list already, add a header that "
    "names every column."
)


def refuse_labelled_matrix(table: Table) -> None:
    """Its header lists the same names as its first column."""
    if len(table.sample) < 3:
        return
    first, *rest = table.sample
    labels = first.fields[1 - len(rest[0].fields) :]
    if (
        len(labels) > 1
        and (len(rest) == len(labels) or len(labels) > len(rest) > 100)
        and (not first.fields[0] or len(first.fields) == len(labels) or not looks_numeric(labels[0]))
        and all(row.fields[0] == label for row, label in zip(rest, labels, strict=False))
        and all(looks_numeric(field) for row in rest for field in row.fields[1:] if field)
    ):
        raise table.source.error(first.line, f"this looks like an adjacency matrix. {_REMEDY}")


def refuse_other_shapes(table: Table, width: int) -> None:
    """For a table with no header, most of whose rows have this width."""
    _refuse_names_with_spaces(table)
    sample = table.sample
    shapes = {
        "an adjacency matrix": _is_matrix(sample, width),
        "an adjacency list": _is_adjacency_list(sample),
        "a list of tuples": all(_OPENS_A_TUPLE.fullmatch(row.fields[0]) for row in sample),
    }
    for shape, fits in shapes.items():
        if fits and sample:
            raise table.source.error(sample[0].line, f"this looks like {shape}. {_REMEDY}")


def _is_matrix(sample: list[Row], width: int) -> bool:
    square = width >= 4 and (len(sample) == width or width > len(sample) > 100)
    if not square or not all(
        len(row.fields) == width and all(map(looks_numeric, row.fields)) for row in sample
    ):
        return False
    zeros = sum(not field.strip("0.,e+") for row in sample for field in row.fields)
    return zeros >= width and all(not row.fields[at].strip("01.,e+") for at, row in enumerate(sample))


def _is_adjacency_list(sample: list[Row]) -> bool:
    """One row for each node, as long as the node has neighbours."""
    heads = {row.fields[0] for row in sample}
    ragged = len({len(row.fields) for row in sample}) >= 3
    return len(heads) == len(sample) and (ragged or all(head.endswith(":") for head in heads))


def _refuse_names_with_spaces(table: Table) -> None:
    sample = table.sample
    if table.separator == SPACES and len({len(row.fields) for row in sample if len(row.fields) > 1}) > 1:
        narrowest = max(2, min(len(row.fields) for row in sample))
        for row in sample:
            if any(not looks_numeric(field) and field[:1] != "{" for field in row.fields[narrowest:]):
                raise table.too_wide(row, narrowest)
