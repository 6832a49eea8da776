"""Stated limits, set well above real use, so that too much gets a refusal and not a kill."""

from streamsim.errors import InputError

NODES = 20_000_000
EDGES = 200_000_000
BUDGET = 1_000_000_000
CAPACITY = 50_000  # levels are stored in 16 bits
TRIALS = 100_000_000
PLAYERS = 100
JOBS = 1_024
SWEEP_CELLS = 10_000
LINE_BYTES = 1 << 20
LOG_LINE_BYTES = 1 << 29  # a log's first line may list every agent
SAMPLE_GB = 256


def require_at_most(amount: float, limit: int, what: str, remedy: str) -> None:
    if amount > limit:
        raise InputError(f"{what} is {amount:,.0f}, above the limit of {limit:,}. {remedy}")
