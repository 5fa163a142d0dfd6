"""Lets chains take turns, each in a thread of its own."""

from __future__ import annotations

import threading

_DRAWS_A_TURN = 20
_PATIENCE_SECONDS = 5.0


class Turns:
    """Only a few run at once, since threads that share Python slow each other down.

    Those that are furthest behind go first, so Ctrl-C finds the chains level.
    """

    def __init__(self, chains: int, at_once: int, draws: int) -> None:
        self.made = [0] * chains
        self._at_once, self._draws, self._over = at_once, draws, False
        self._changed, self._numbers = threading.Condition(), iter(range(chains))

    def joined(self) -> int:
        """The number of a chain that begins."""
        return next(self._numbers)

    def drawn(self, chain: int) -> None:
        """Counts a draw, and waits if it is another chain's turn."""
        self.made[chain] += 1
        count = self.made[chain]
        if count == 1 or count == self._draws or not count % _DRAWS_A_TURN:
            with self._changed:
                self._changed.notify_all()
                while self._has_to_wait(chain):
                    before = sum(self.made)
                    if not self._changed.wait(_PATIENCE_SECONDS) and sum(self.made) == before:
                        return  # the chain that it waits for may have failed

    def end(self) -> None:
        with self._changed:
            self._over = True
            self._changed.notify_all()

    def _has_to_wait(self, chain: int) -> bool:
        queue = sorted(
            (made // _DRAWS_A_TURN, each) for each, made in enumerate(self.made) if made < self._draws
        )
        return not self._over and chain in [each for _, each in queue[self._at_once :]]
