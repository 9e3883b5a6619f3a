from random import Random

import numpy as np

from synthesis.protocol import encoding, reference


def test_blocks_encode_decode_and_reconstruct_as_the_reference_does(q, instance):
    case = instance(Random(1), q, 5, 9)
    key, source, ring = case.key, case.source, case.key.ring
    w, z = reference.encode(key, source)
    y = reference.decode(key, w, z)
    v = ring.words([[*source.x, source.b]])
    eta, r, h = (
        ring.words([source.eta]).swapaxes(0, 1),
        ring.words(source.r).swapaxes(0, 1),
        ring.words(source.h),
    )

    last_r = last_masked = None
    for rows in (slice(0, 1), slice(1, 5), slice(5, 9)):
        M, coins = key.M[rows], encoding.Coins(eta[rows], r[rows], h[rows])
        block_w, block_z = encoding.encode(ring, M, v, coins, last_r)
        assert ring.ints(block_w.swapaxes(0, 1)) == [row[rows] for row in w]
        assert ring.ints(block_z) == z[rows]
        masked = encoding.masked_input(ring, block_w, last_masked)
        assert ring.ints(encoding.decode(ring, M, masked, block_z)) == [[value] for value in y[rows]]
        assert all(map(np.array_equal, encoding.reconstruct(ring, M, masked, block_z, v), coins))
        last_r, last_masked = coins.r[-1:], masked[-1:]
