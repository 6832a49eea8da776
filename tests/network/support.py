"""Writing small files in the test's own folder, and comparing what is read from them."""

from pathlib import Path

import pytest

from streamsim.errors import InputError
from streamsim.network import GraphOptions, TextOptions, read_network


def saved(content, name="edges.txt"):
    path = Path(name)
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
