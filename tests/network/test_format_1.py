"""The fingerprints here are those that release 0.1.0 gave, for files that it misread."""

from pathlib import Path

import pytest
from network.support import saved

from streamsim.legacy.networks import read_as_format_1
from streamsim.network import GraphOptions, read_network

FOLDER = Path(__file__).parent / "cases"
FINGERPRINTS = {
    "adjacency-even.txt": "5b7c3929ce30d26e6da255eb19db18ad",
    "all-pairs.csv": "8030b696dc0bef7d06e9c42b46741cc2",
    "contacts.tsv": "714a93e2b55cfe44cb74bcaebc3c8d33",
    "foreign.graphml": "fa314277640771827e13023b9963f267",
    "padded.gml": "d290265c350a60e59d376855bdefb439",
    "r-missing.csv": "6faf8a3593eacdddf664ec88ac970489",
    "row-id.csv": "cb4a727fc310f8d137208fbfc0992142",
    "spells.csv": "4c256586cf03746f7a283ac724df5417",
}


@pytest.mark.parametrize("name", FINGERPRINTS)
def test_a_file_reads_as_it_did(name):
    assert read_as_format_1(FOLDER / name, GraphOptions()).fingerprint == FINGERPRINTS[name]


def test_node_tables_and_two_modes_read_as_they_did():
    floats = FOLDER / "plain.csv", GraphOptions(nodes=FOLDER / "nodes-as-floats.csv")
    two_modes = saved("*Vertices 4 2\n*Arcs\n1 1\n2 2\n"), GraphOptions()
    for given, then in (
        (floats, "4b06fe5033501c2ce5d51f293aa560f2"),
        (two_modes, "87b4b8f9a503c0bb043f864738af2ff5"),
    ):
        assert read_as_format_1(*given).fingerprint == then != read_network(*given).fingerprint
