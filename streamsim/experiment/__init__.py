"""Scenarios, trials, sweeps, replay and statistics."""
