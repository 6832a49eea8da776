"""The fingerprints here are those that releases 0.1.0 and 0.2.0 gave, for files that now read differently."""

import contextlib
from pathlib import Path

import openpyxl
import pytest
from network.support import saved

from streamsim.errors import InputError
from streamsim.legacy.networks import earlier_readers
from streamsim.network import GraphOptions, read_network
from streamsim.network.draft import DEFAULTS

FOLDER = Path(__file__).parent / "cases"
RELEASE_1 = {
    "adjacency-even.txt": "5b7c3929ce30d26e6da255eb19db18ad",
    "all-pairs.csv": "8030b696dc0bef7d06e9c42b46741cc2",
    "contacts.tsv": "714a93e2b55cfe44cb74bcaebc3c8d33",
    "foreign.graphml": "fa314277640771827e13023b9963f267",
    "padded.gml": "d290265c350a60e59d376855bdefb439",
    "r-missing.csv": "6faf8a3593eacdddf664ec88ac970489",
    "row-id.csv": "cb4a727fc310f8d137208fbfc0992142",
    "spells.csv": "4c256586cf03746f7a283ac724df5417",
}
RELEASE_2 = {
    "2,1\n3,1\n": "7fa87543a16c16685bc85239064ea9e3",  # a count line
    "3 0 0.42 0\n1 0 0.74 1\n2 0 0.86 1\n": "2316d1808963c3f72b6f4f72cf45fe3f",  # a matrix
    "1 2 2\n1 3 1\n1 5 3\n1 6 5\n": "fa3ab7c03389a5c6dcd5900017715da7",  # columns 2 and 3
    "h,r,t\nann,likes,bob\nbob,knows,cy\ncy,likes,ann\n": "f782934fac8c58bb49f804ca4e66dc29",
    "who,whom,source,target\na,b,web,app\nb,c,web,app\nc,a,mail,app\n": "1fc0a130db4deec42d9bf6cbf020db5c",
}


def offered(path, options=DEFAULTS):
    for read in earlier_readers(path, options):
        with contextlib.suppress(InputError):
            yield read(path, options).fingerprint


@pytest.mark.parametrize("name", RELEASE_1)
def test_a_reading_of_release_1_is_offered(name):
    assert RELEASE_1[name] in offered(FOLDER / name)


@pytest.mark.parametrize("text", RELEASE_2)
def test_a_reading_of_release_2_is_offered(text):
    assert read_network(saved(text)).fingerprint != RELEASE_2[text]
    assert RELEASE_2[text] in offered(saved(text))


def test_merged_cells_counted_in_their_first_row_only():
    book = openpyxl.Workbook()
    for row in range(450):
        book.active.append([None if row % 3 else f"h{row // 3}", f"u{row}", f"u{row + 1}"])
    for row in range(1, 450, 3):
        book.active.merge_cells(f"A{row}:A{row + 2}")
    book.save("merged.xlsx")
    then = "878aecbd41b227c9434dc64055c96375"
    assert then != read_network("merged.xlsx").fingerprint
    assert then in offered(Path("merged.xlsx"))


def test_node_tables_and_two_modes_read_as_they_did():
    floats = FOLDER / "plain.csv", GraphOptions(nodes=FOLDER / "nodes-as-floats.csv")
    two_modes = saved("*Vertices 4 2\n*Arcs\n1 1\n2 2\n"), GraphOptions()
    for given, then in (
        (floats, "4b06fe5033501c2ce5d51f293aa560f2"),
        (two_modes, "87b4b8f9a503c0bb043f864738af2ff5"),
    ):
        assert then in offered(*given)
        assert then != read_network(*given).fingerprint


def test_an_error_cell_is_offered_as_a_blank():
    nodes = FOLDER.parents[1] / "tables" / "cases" / "error-cell.xlsx"
    assert "8bb3c2da8fb7a88b10aa36403a4d2bae" in offered(
        nodes.with_name("abc.csv"), GraphOptions(nodes=nodes)
    )


def test_the_two_columns_after_an_index_are_offered_in_a_wide_table():
    header = "".join(f",cu{column}" for column in range(9))
    rows = "ch0,1,0,0,0.55,0,0,0.24,0.13,0\nch1,0.55,0.17,0,0.65,0,0.31,0,0,0.51\n"
    assert "cc3e94f2d8eed68d42474a8c8fa88f81" in offered(saved(f"{header}\n{rows}"))
