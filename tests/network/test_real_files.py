import subprocess
import sys

import pytest
from network.support import noted, refusal

from streamsim.network import GraphOptions, read_network

COUNTS = {
    "NetHEPT.txt": (15_233, 32_213),
    "facebook.txt": (4_039, 176_468),
    "email-Eu-core.txt.gz": (1_005, 24_929),
    "soc-sign-bitcoinalpha.csv": (3_783, 24_186),
    "got-edges.csv": (107, 352),
    "got-nodes.csv": (107, 0),
    "got-network.graphml": (107, 704),
    "polblogs.gml": (1_490, 19_021),
    "jazz.net": (198, 5_484),
    "socfb-Caltech36.mtx": (769, 33_312),
    "CollegeMsg.txt": (1_899, 20_296),
    "soc-Slashdot0902.txt.gz": (82_168, 870_161),
    "twitter-edges.txt": (54_836, 89_059),
}


@pytest.mark.parametrize("name", COUNTS)
def test_counts_with_no_options_and_no_suffix(data, tmp_path, name):
    (tmp_path / "download").symlink_to(data / name)
    for path in (data / name, tmp_path / "download"):
        network = read_network(path)
        assert (network.nodes, network.edges) == COUNTS[name]


def test_gephi_tables_and_graphml_hold_one_network(data):
    options = GraphOptions(directed=False, nodes=data / "got-nodes.csv", values="level")
    tables = read_network(data / "got-edges.csv", options)
    graphml = read_network(data / "got-network.graphml", GraphOptions(values="level"))
    assert tables.fingerprint == graphml.fingerprint


def test_probabilities_of_nethept(data):
    network = read_network(data / "NetHEPT.txt", GraphOptions(values="probability"))
    assert 0 < network.values.min() < network.values.max() == 1
    assert noted(network, "22 self-loops")


@pytest.mark.parametrize(("name", "line"), [("soc-sign-bitcoinalpha.csv", 1), ("got-edges.csv", 2)])
def test_a_column_that_is_no_probability_is_wrong_only_when_used(data, name, line):
    assert noted(read_network(data / name), "not used")
    message = refusal(read_network, data / name, GraphOptions(values="probability"))
    assert f"{name}, line {line}: the probability" in message


def test_small_files_load_no_heavy_library(data):
    script = (
        "import sys; from streamsim.network import read_network; [read_network(p) for p in sys.argv[1:]];"
        "assert not {'numba', 'networkx', 'scipy', 'pandas', 'pyarrow'} & set(sys.modules)"
    )
    files = [data / name for name in COUNTS]
    subprocess.run([sys.executable, "-c", script, *files], check=True)
