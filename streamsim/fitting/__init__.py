"""Probabilities and delays of the edges, learnt from a history of who took up what and when."""
