"""Writing small files in the test's own folder, and comparing what is read from them."""

from pathlib import Path

import pytest

from streamsim.errors import InputError
from streamsim.network import (
    NO_CAPACITY,
    GraphOptions,
    LogOptions,
    TextOptions,
    read_agent_table,
    read_arrival_log,
    read_network,
)
from streamsim.tables.times import DateOrder


def saved(content, name="edges.txt"):
    path = Path(name)
    path.unlink(missing_ok=True)  # some file systems wait for the disk when a file is overwritten
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(content, name="edges.txt", **settings):
    """`settings` are the fields of GraphOptions and of its TextOptions."""
    text = {
        key: settings.pop(key) for key in ("encoding", "separator", "decimal", "header") if key in settings
    }
    return read_network(saved(content, name), GraphOptions(TextOptions(**text), **settings))


def refusal(action, *arguments, **settings):
    with pytest.raises(InputError) as caught:
        action(*arguments, **settings)
    return str(caught.value)


def pairs(network):
    ends = zip(network.sources(), network.targets, strict=True)
    return [(network.names[source], network.names[target]) for source, target in ends]


def values(network):
    return dict(zip(pairs(network), network.values.tolist(), strict=True))


def weights(network):
    return dict(zip(network.names, network.weights.tolist(), strict=True))


def noted(network, text):
    return any(text in note for note in network.notes)


def read_agents(path, network, options):
    """Each agent's node, and her capacity or None."""
    table = read_agent_table(path, network, options)
    capacities = [None if most == NO_CAPACITY else most for most in table.capacities.tolist()]
    return list(zip(table.nodes.tolist(), capacities, strict=True))


def read_arrivals(path, network, options, day_first=None):
    """The nodes in the order of their first rows."""
    log = read_arrival_log(path, network, LogOptions(options, dates=DateOrder(day_first), order_only=True))
    return list(dict.fromkeys(log.nodes.tolist()))
