"""The value `f` of an allocation: models, cascades, samples, and the oracle interface."""
