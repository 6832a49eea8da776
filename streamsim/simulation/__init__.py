"""The SimPy world: arrivals, each policy's desk, and timed activations."""
