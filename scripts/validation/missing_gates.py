"""How many faults the random and edge sources show: drops one gate of a prover's encoding at a time.

Usage: python scripts/validation/missing_gates.py [L] [FAULTS]      (default 46 and 200; about a minute)
"""

import sys
from random import Random

import numpy as np
from tabulate import tabulate

from estimator import Design, ShallowqError
from estimator.blocks.streaming import stream
from estimator.parameters.primes import largest_prime
from synthesis import PublicKey
from synthesis.keyed.key_circuit import key_bloq, size_bound
from synthesis.simulation.gate_prover import FILE_PROBES, PROBES
from synthesis.simulation.probes import Sources, draw_probes
from synthesis.simulation.stages import OUTER_STAGES, Run, Stages


def main(L: int = 46, faults: int = 200) -> None:
    rng, q = Random(0), largest_prime(L)
    key = PublicKey.from_ints(
        q, 2 ** (L // 2), 2 ** (L // 2), [[rng.randrange(q) for _ in "xx"]], [rng.randrange(q)]
    )
    prover, qubits = key_bloq(key), size_bound(key, Design())[0]
    pieces = list(stream(prover))
    sources = [draw_probes(key.ring, key.M[0:1], key.Q, key.W, count, rng) for count in (PROBES, FILE_PROBES)]

    def passes(stages: Stages, some: Sources) -> bool:
        try:
            Run(key, Design(), prover.results(), qubits).through(stages, some)
        except ShallowqError:
            return False
        return True

    if not passes(pieces, sources[-1]):
        sys.exit("The prover itself was refused.")
    sizes = [len(netlist) * (name not in OUTER_STAGES) for name, netlist in pieces]
    missed = [0] * len(sources)
    for k in rng.choices(range(len(pieces)), sizes, k=faults):
        name, netlist = pieces[k]
        faulty = [
            *pieces[:k],
            (name, netlist[np.arange(sizes[k]) != rng.randrange(sizes[k])]),
            *pieces[k + 1 :],
        ]
        for level, some in enumerate(sources):
            if not passes(faulty, some):
                break
            missed[level] += 1
    print(f"{faults} of the encoding's {sum(sizes):,} gates at L = {L}, each dropped in turn:\n")
    rows = [(f"{len(some.v):,}", faults - count) for some, count in zip(sources, missed, strict=True)]
    print(tabulate(rows, ["sources", "refused"], "pipe"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
