"""From a file of any supported format to a `Network`."""

from pathlib import Path

from streamsim.network.assembly import assemble
from streamsim.network.edge_list import read_edge_list
from streamsim.network.graph import Network
from streamsim.network.options import DEFAULTS, GraphOptions
from streamsim.network.source import Source


def read_network(path: Path, options: GraphOptions = DEFAULTS) -> Network:
    with Source(path, options.text) as source:
        draft = read_edge_list(source, options)
    return assemble(draft)
