"""A deterministic policy plays a recorded stream alike in every trial, so it is played once and repeated."""

from streamsim.journal.recorder import parsed
from streamsim.journal.records import Record
from streamsim.simulation.ledger import Ledger
from streamsim.simulation.serving import Policy, serve
from streamsim.simulation.stream import Seat, Waiting


class Transcript:
    """The lines that a policy wrote and the times that it waited for, which order them among the others'."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._played: tuple[list[tuple[list[Record], float | None]], Ledger] | None = None

    def serve(self, seat: Seat) -> Waiting:
        """The policy's SimPy process in one more trial."""
        if self._played is None:
            yield from self._play(seat)
            return
        steps, ledger = self._played
        for records, time in steps:
            for record in records:
                seat.stream.recorder.log({**record, **seat.ledger.whose})
            if time is not None:
                yield seat.moving_to(time)
        seat.ledger.holding, seat.ledger.left = ledger.holding, ledger.left

    def _play(self, seat: Seat) -> Waiting:
        process, lines, steps = serve(seat, self._policy), seat.stream.recorder.lines, []
        while True:
            before = len(lines)
            timeout = next(process, None)
            steps.append((parsed(b"\n".join(lines[before:])), seat.now if timeout else None))
            if not timeout:
                break
            yield timeout
        self._played = steps, seat.ledger
