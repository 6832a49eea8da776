"""Files and in-memory graphs become one compact `Network`."""

from streamsim.network.agent_tables import read_agents, read_allocation, read_arrivals
from streamsim.network.assembly import build_network
from streamsim.network.generators import builtin_network, generated_network
from streamsim.network.graph import Network
from streamsim.network.names import spreadsheet_safe
from streamsim.network.objects import from_python
from streamsim.network.options import GraphOptions, TextOptions
from streamsim.network.reading import read_network
from streamsim.network.source import read_text

__all__ = [
    "GraphOptions",
    "Network",
    "TextOptions",
    "build_network",
    "builtin_network",
    "from_python",
    "generated_network",
    "read_agents",
    "read_allocation",
    "read_arrivals",
    "read_network",
    "read_text",
    "spreadsheet_safe",
]
