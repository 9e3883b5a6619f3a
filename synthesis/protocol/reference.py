"""The paper's definitions in plain Python integers, written to be read beside it and not to be fast.

The kernels are tested against this module. Indices start at 0 in lists; in a predicate (i, j, ξ, d) the
column j is the paper's own, from 1 to n - 1.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import combinations
from operator import xor

import attrs

from synthesis.protocol.admissibility import Admissibility, Failures
from synthesis.protocol.keys import PublicKey

Vector = Sequence[int]
Matrix = Sequence[Sequence[int]]
Predicates = dict[tuple[int, int], tuple[int, int]]  # (i, j) -> (ξ, d)


def _vector(values: Iterable[int]) -> Vector:
    return tuple(values)


def _matrix(rows: Iterable[Iterable[int]]) -> Matrix:
    return tuple(map(tuple, rows))


@attrs.frozen
class Source:
    """One basis state of the prover: η as residues, r as n + 1 rows of m, and h as m rows of n."""

    b: int
    x: Vector = attrs.field(converter=_vector)
    eta: Vector = attrs.field(converter=_vector)
    r: Matrix = attrs.field(converter=_matrix)
    h: Matrix = attrs.field(converter=_matrix)


@attrs.frozen
class Direction:
    """D, shaped like the registers that it is measured on."""

    x: Vector
    r: Matrix
    h: Matrix


def extended(registers: Source | Direction) -> list[int]:
    """The words of ζ, or of D, in order."""
    return [*registers.x, *(word for row in (*registers.r, *registers.h) for word in row)]


def dot(d: int, word: int) -> int:
    return (d & word).bit_count() & 1


def _xor(bits: Iterable[int]) -> int:
    return reduce(xor, bits, 0)


def encode(key: PublicKey, source: Source) -> tuple[list[list[int]], list[list[int]]]:
    """The noisy encoding (w, z).

    >>> key = PublicKey.from_ints(7, 2, 2, A=[[3]], u=[1])
    >>> encode(key, Source(b=1, x=[1], eta=[6], r=[[2], [5]], h=[[4]]))
    ([[3], [6]], [[3, 2]])
    """
    q, M, v, r = key.q, key.matrix(), [*source.x, source.b], source.r
    w = [
        [(v[j] + r[j][0]) % q] + [(r[j][i - 1] - r[j][i]) % q for i in range(1, key.m)]
        for j in range(key.n + 1)
    ]
    z = []
    for i in range(key.m):
        h = [0, *source.h[i], 0]
        z.append([(h[j] - h[j + 1] + M[i][j] * r[j][i]) % q for j in range(key.n + 1)])
        z[i][0] = (z[i][0] - source.eta[i]) % q
    return w, z


def decode(key: PublicKey, w: Matrix, z: Matrix) -> list[int]:
    """y = A·x + b·u + η."""
    return [
        (sum(entry * (w[j][0] - sum(w[j][1 : i + 1])) for j, entry in enumerate(row)) - sum(z[i])) % key.q
        for i, row in enumerate(key.matrix())
    ]


def reconstruct(key: PublicKey, w: Matrix, z: Matrix, b: int, x: Vector) -> Source | None:
    """Rec: the source with this b and x that encodes to (w, z), if there is one."""
    q, M, v = key.q, key.matrix(), [*x, b]
    eta = [
        (y - sum(entry * value for entry, value in zip(row, v, strict=True))) % q
        for y, row in zip(decode(key, w, z), M, strict=True)
    ]
    if any((noise + key.W // 2) % q >= key.W for noise in eta):
        return None
    r = [[(w[j][0] - v[j]) % q] for j in range(key.n + 1)]
    for j in range(key.n + 1):
        for i in range(1, key.m):
            r[j].append((r[j][-1] - w[j][i]) % q)
    h = []
    for i in range(key.m):
        path = [0]
        for j, symbol in enumerate([z[i][0] + eta[i], *z[i][1:]]):
            path.append((path[-1] + M[i][j] * r[j][i] - symbol) % q)
        if path[-1] != 0:
            return None
        h.append(path[1:-1])
    source = Source(b, x, eta, r, h)
    return source if tuple(map(_matrix, encode(key, source))) == (_matrix(w), _matrix(z)) else None


def valid(key: PublicKey, w: Matrix, z: Matrix, source: Source) -> bool:
    """The validity relation."""
    domain = range(1, key.Q) if source.b == 0 else range(key.Q - 1)
    return all(x in domain for x in source.x) and reconstruct(key, w, z, source.b, source.x) == source


def paired_preimages(
    key: PublicKey, s: Vector, e: Vector, w: Matrix, z: Matrix, x0: Vector, x1: Vector
) -> tuple[Source, Source] | None:
    """ExtInv, given the candidates that TrapInv returned for y and y - u."""
    zero, one = reconstruct(key, w, z, 0, x0), reconstruct(key, w, z, 1, x1)
    if zero is None or one is None or not (valid(key, w, z, zero) and valid(key, w, z, one)):
        return None
    inputs_pair = all((a - bit - b) % key.q == 0 for a, bit, b in zip(x0, s, x1, strict=True))
    noises_pair = all((a - b - error) % key.q == 0 for a, b, error in zip(zero.eta, one.eta, e, strict=True))
    return (zero, one) if inputs_pair and noises_pair else None


def equation_bit(D: Direction, zero: Source, one: Source) -> int:
    """D·(ζ_0 ⊕ ζ_1)."""
    return _xor(dot(d, a ^ b) for d, a, b in zip(extended(D), extended(zero), extended(one), strict=True))


def _change(q: int, d: int, word: int, shift: int) -> int:
    """d·(J(word) ⊕ J(word + shift))."""
    return dot(d, word % q ^ (word + shift) % q)


def induced_data(key: PublicKey, source: Source, D: Direction) -> tuple[list[int], int, Predicates]:
    """(a, β, P) at the source's branch."""
    q, n, rows, chi = key.q, key.n, range(key.m), (-1) ** source.b
    a = [
        _change(q, D.x[j], source.x[j], -chi) ^ _xor(_change(q, D.r[j][i], source.r[j][i], chi) for i in rows)
        for j in range(n)
    ]
    beta = _xor(
        _change(q, D.r[n][i], source.r[n][i], -chi)
        ^ _change(q, D.h[i][n - 1], source.h[i][n - 1], chi * row[n])
        for i, row in enumerate(key.matrix())
    )
    P = {(i, j): (source.h[i][j - 1], D.h[i][j - 1]) for i in rows for j in range(1, n) if D.h[i][j - 1]}
    return a, beta, P


def partial_sum(row: Vector, j: int, s: Vector) -> int:
    """σ_(i,j)(s) for a row of [A | u], not yet reduced."""
    return row[-1] - sum(entry * bit for entry, bit in zip(row[j:-1], s[j:], strict=True))


def carry_parity(key: PublicKey, chi: int, P: Predicates, s: Vector) -> int:
    """Φ(s)."""
    M = key.matrix()
    return _xor(_change(key.q, d, xi, chi * partial_sum(M[i], j, s)) for (i, j), (xi, d) in P.items())


def _balanced(bits: Vector) -> bool:
    return len(bits) <= 3 * sum(bits) <= 2 * len(bits)


def _halves(size: int) -> tuple[range, range]:
    return range(size // 2), range(size // 2, size)


def rank(rows: Iterable[Vector]) -> int:
    """The rank over F_2."""
    basis: list[int] = []
    for row in rows:
        vector = sum(bit << place for place, bit in enumerate(row))
        for known in basis:
            vector = min(vector, vector ^ known)
        if vector:
            basis.append(vector)
    return len(basis)


def admissibility(
    key: PublicKey, s: Vector, shifts: Matrix, chi: int, a: Vector, P: Predicates
) -> Admissibility:
    """Adm(k, t, χ, a, P), with the number of failing items in each part of the sensitivity condition."""
    q, n, m, L, M = key.q, key.n, key.m, key.L, key.matrix()
    neighbours = [[bit ^ (j == k) for j, bit in enumerate(s)] for k in range(n)]

    def psi(point: Vector) -> int:
        return _xor(x & y for x, y in zip(a, point, strict=True)) ^ carry_parity(key, chi, P, point)

    def delta(i: int, j: int, rho: int) -> int:
        xi, d = P.get((i, j), (0, 0))
        return _change(q, d, xi + chi * partial_sum(M[i], j, s), chi * rho)

    def phi(i: int, V: range, point: Vector) -> int:
        return _xor(
            _change(q, P[i, j][1], P[i, j][0], chi * partial_sum(M[i], j, point)) for j in V if (i, j) in P
        )

    target = psi(s)
    S = [target ^ psi(neighbour) for neighbour in neighbours]
    balance = sum(not _balanced([vector[k] for k in half]) for vector in (a, S) for half in _halves(n))

    intervals = gradients = ranks = 0
    public = {sign * 2**power % q for power in range(L // 4 + 1) for sign in (1, -1)}
    for rho in [[shift] * m for shift in public] + [list(column) for column in zip(*shifts, strict=True)]:
        for half in _halves(m):
            matrix = [[delta(i, j, rho[i]) for j in range(1, n)] for i in half]
            ranks += rank(matrix) != n - 1
            for start, stop in combinations(range(n), 2):
                intervals += not _balanced([sum(row[start:stop]) % 2 for row in matrix])

    regular = all(8 * sum(row[k] == 0 for row in M) <= m for k in range(n))
    for V in (range(1, n), range(3 * L, n - 3 * L + 1)):
        phases = [phi(i, V, s) for i in range(m)]
        for half in _halves(n):
            columns = [k for k in half if k in V]  # k is the paper's k - 1
            gamma = [{k: phases[i] ^ phi(i, V, neighbours[k]) for k in columns} for i in range(m)]
            for i in range(m):
                E = [k for k in columns if M[i][k] != 0]
                regular &= len(E) >= n // 4
                gradients += not _balanced([gamma[i][k] for k in E])
            ranks += sum(rank(list(gamma[i].values()) for i in rows) != len(columns) for rows in _halves(m))

    linear = not P and any(a[k] for k in _halves(n)[0 if chi == 1 else 1])
    return Admissibility(regular, Failures(balance, intervals, gradients, ranks), linear)
