"""ṽ = v + r for any rows of a response.

It is a running sum of w down all the rows. One pass sums each span on its own, and the sums of those
sums then let every span start without waiting for the one before.
"""

import attrs
import numpy as np

from synthesis.kernels.excerpts import Excerpt, Later, Place, Portable, in_reach
from synthesis.kernels.words import Ring, Rows, Words
from synthesis.kernels.workers import Workers, block_rows, cut
from synthesis.protocol.encoding import masked_input
from synthesis.protocol.keys import PublicKey


@attrs.frozen(eq=False)
class MaskedInput(Portable):
    """ṽ, for the spans of the workers that made it. `reduced` says whether all of w is below q."""

    ring: Ring
    n: int
    w: Rows
    previous: dict[int, Words]  # the row before each span but the first, by the span's first row
    reduced: bool

    @classmethod
    def of(cls, key: PublicKey, w: Rows, workers: Workers) -> "MaskedInput":
        ring, spans = key.ring, workers.spans(key)
        tasks = ((ring, key.n, workers.share(w, span), span) for span in spans)
        steps, reduced = zip(*workers.phase("summing w", len(spans), _step, tasks), strict=True)
        ends = workers.beside(ring.running_sums, np.concatenate(steps), 0).result()
        return cls(ring, key.n, w, {span.stop: ends[k : k + 1] for k, span in enumerate(spans)}, all(reduced))

    def __getitem__(self, rows: slice) -> Words:
        start = max((row for row in self.previous if row <= rows.start), default=0)
        masked = _masked(self.ring, self.n, self.w, slice(start, rows.stop), self.previous.get(start))
        return masked[rows.start - start :]

    def part(self, span: slice, place: Place) -> Rows:
        previous = self.previous[span.start] if span.start else None
        return Excerpt(
            span.start, Later(_masked, self.ring, self.n, place.share(self.w, span), span, previous)
        )

    def in_reach(self, place: Place) -> bool:
        return in_reach(self.w, place)


def _step(ring: Ring, n: int, w: Rows, span: slice) -> tuple[Words, bool]:
    """How far ṽ moves over a span, and whether its words of w are below q."""
    last, reduced = ring.zeros(1, n + 1) if span.start else None, True
    for rows in cut(span, block_rows(n)):
        words = w[rows]
        reduced &= bool(ring.below(words, ring.q).all())
        last = masked_input(ring, words, last)[-1:].copy()
    assert last is not None
    return last, reduced


def _masked(ring: Ring, n: int, w: Rows, span: slice, previous: Words | None) -> Words:
    masked = ring.zeros(span.stop - span.start, n + 1)
    for rows in cut(span, block_rows(n)):
        block = masked_input(ring, w[rows], previous)
        masked[rows.start - span.start : rows.stop - span.start], previous = block, block[-1:]
    return masked
