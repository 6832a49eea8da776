"""Any input gives a result or a clear error, and the fast paths change nothing but speed."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network.formats.test_text_formats import BANNER, GML, PAJEK
from network.formats.test_xml_formats import GEPHI, IGRAPH
from network.support import pairs, read, read_agents, read_arrivals, saved

from streamsim import limits
from streamsim.errors import InputError
from streamsim.network import (
    TextOptions,
    build_network,
    read_allocation,
)
from streamsim.network.formats import READERS, TABLES
from streamsim.tables import table, unpacking

SAMPLES = [
    "3 2\n0 1 0.5\n1 2 0.25\n",
    'Title\nSource;Target;Type;Weight\n"a b";b;Directed;0,5\nb;c;Undirected;1\n',
    "% sym\n% 2 3 3\n1 2 {'weight': 0.5}\n2 3 {'weight': 1}\n",
    "id,label,weight\na,Ann,2\nb,Bob,3\n",
    "agent,units,time\na,1,01/02/2024 10:00 CET\nb,2,2024-03-04T05:06:07+01:00\n",
    BANNER + "3 3 2\n1 2 0.5\n2 3 1\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "*Vertices 3 1\n*Matrix\n0 1\n",
    *(GML, PAJEK, IGRAPH, GEPHI),
]
SCRAPS = [
    *"\n\r\t ,;|\"'#%*[]{}<>&:-.019ea\0\ufeff²é",
    "",
    "\n\n",
    "1e999",
    "9" * 30,
    "nan",
    "&#0;",
    "&#xD800;",
]
SETTINGS = st.fixed_dictionaries(
    {},
    optional={
        "values": st.sampled_from(["probability", "level"]),
        "delay_column": st.sampled_from([3, "weight"]),
        "header": st.booleans(),
        "directed": st.booleans(),
    },
)


@st.composite
def damaged_samples(draw):
    text = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        at, removed = draw(st.integers(0, len(text))), draw(st.sampled_from([0, 1, 2, 10, 1000]))
        text = text[:at] + draw(st.sampled_from(SCRAPS)) + text[at + removed :]
    return text


ANYTHING = st.one_of(st.binary(), st.lists(st.sampled_from(SCRAPS)).map("".join), damaged_samples())


@contextlib.contextmanager
def result_or_input_error():
    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(InputError):
        patch.setattr(limits, "NODES", 1000)  # a count line may ask for millions
        yield


@settings(max_examples=300)
@given(ANYTHING, SETTINGS, st.none() | st.sampled_from([*TABLES, *READERS]))
def test_any_bytes_give_a_network_or_an_input_error(content, chosen, format):
    with result_or_input_error():
        network = read(content, format=format, **chosen)
        keys = network.sources().astype(np.int64) * network.nodes + network.targets
        assert (np.diff(keys) > 0).all()
        assert (network.sources() != network.targets).all()
        assert len(set(network.names)) == network.nodes
        assert network.values is None or len(network.values) == network.edges


@settings(max_examples=120)
@given(ANYTHING)
def test_any_bytes_give_a_table_or_an_input_error(content):
    path, network = saved(content, "table.csv"), build_network(["a", "b", "1"], [], [])
    for reader in (read_agents, read_arrivals):
        with result_or_input_error():
            reader(path, network, TextOptions("agents"))
    with result_or_input_error():
        read_allocation(path, network)
    with result_or_input_error():
        read("a b\n", nodes=path)


PLAIN_NAMES = [
    "0",
    "1",
    "2",
    "007",
    "é",
    "12345678",
    "123456789",
    "a_long_name_number_1",
    "a_long_name_number_2",
]
ODD_CELLS = [
    "",
    " ",
    '"a b"',
    '"a,b"',
    '" 1"',
    'a"b',
    '""',
    '"',
    "#x",
    "%",
    "{}",
    "source",
    "a\tb",
    "1,5",
    "1.000",
]


@st.composite
def edge_lists(draw):
    separator = draw(st.sampled_from([" ", "\t", ",", ";", ", ", "  "]))
    extras = {"weight": ["0.5", "1", "0", "1e-1", "-0"], "type": ["Directed", "undirected"], "": ["{}"]}
    titles = draw(st.lists(st.sampled_from(list(extras)), unique=True, max_size=2))
    columns = [PLAIN_NAMES, PLAIN_NAMES, *map(extras.get, titles)]
    rows = draw(st.lists(st.tuples(*map(st.sampled_from, columns)).map(list), min_size=1, max_size=12))
    for _ in range(draw(st.integers(0, 2))):
        row, at = draw(st.sampled_from(rows)), draw(st.integers(0, len(columns)))
        row[at : at + draw(st.integers(0, 4))] = [draw(st.sampled_from(ODD_CELLS))]
    if draw(st.booleans()):
        rows.insert(0, ["source", "target", *titles])
    return "\n".join(map(separator.join, rows)) + draw(st.sampled_from(["", "\n", "\n\n"]))


def outcome(text, chosen, shortcut_from):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "NODES", 1000)
        patch.setattr(table, "SHORTCUT_FROM_CHARACTERS", shortcut_from)
        try:
            network = read(text, **chosen)
        except InputError as error:
            return str(error)
    return network.fingerprint, network.notes


@settings(max_examples=200)
@given(edge_lists(), SETTINGS)
def test_fast_and_plain_paths_agree(text, chosen):
    assert outcome(text, chosen, 1) == outcome(text, chosen, np.inf)


@pytest.mark.parametrize("last_name", ["x", "x" * 40, "x" * 400], ids=len)
def test_the_name_table_grows_over_many_blocks(monkeypatch, last_name):
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", 10_000)
    numbers = np.random.default_rng(1).integers(3000, size=(20_000, 2)).tolist()
    edges = [tuple("é" * (number % 13) + str(number) for number in ends) for ends in numbers]
    edges += [(source, last_name) for source, _ in edges[:100]]
    network = read("source,target\r\n" + "".join(f"{source},{target}\r\n" for source, target in edges))
    assert set(pairs(network)) == {(source, target) for source, target in edges if source != target}
