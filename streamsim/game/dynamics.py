"""Best-response dynamics: the players move in turn until none wants to, or a position comes round again."""

from typing import Literal, NamedTuple

from streamsim import progress
from streamsim.game.arena import Arena
from streamsim.game.responses import next_move
from streamsim.game.strategies import Profile, switched
from streamsim.offline.plan import Deadline

Ending = Literal["settled", "cycle", "rounds", "seconds"]


class Path(NamedTuple):
    ended: Ending
    rounds: int
    profiles: list[Profile]  # the start, and the profile after each move
    cycle: list[Profile]


def follow(arena: Arena, start: Profile, tolerance: float | None, rounds: int, deadline: Deadline) -> Path:
    """The first round is always finished, so that every player has bid."""
    profiles, content = [start], 0
    met: dict[tuple[Profile, int], int] = {}  # a profile and who moved to it, then its place on the path
    try:
        for number in range(1, rounds + 1):
            for player in arena.turns:
                if number > 1 and not deadline.left:
                    return Path("seconds", number, profiles, [])
                moved = switched(profiles[-1], player, next_move(arena, profiles[-1], player, tolerance))
                if moved == profiles[-1]:
                    content += 1
                elif (moved, player) in met:
                    return Path("cycle", number, profiles, profiles[met[moved, player] :])
                else:
                    met[moved, player], content = len(profiles), 1
                    profiles.append(moved)
                if content == len(start):
                    return Path("settled", number, profiles, [])
            progress.advance("Best responses", number, rounds + 1)
        return Path("rounds", rounds, profiles, [])
    finally:
        progress.advance("Best responses", rounds + 1, rounds + 1)
