"""An `AffineTable` as code: the program works out a block's switches from the key's word."""

from collections.abc import Callable

from estimator.blocks.switches import AffineTable
from synthesis.export.structured.ir import Function, Number, Value
from synthesis.export.structured.key_data import LIMB_BITS, KeyData

_MASK = (1 << LIMB_BITS) - 1


IsOn = Callable[[Function, Number], Value]
"""Whether a switch is on, asked in any function."""


def set_switches(function: Function, table: AffineTable, key: KeyData, entry: Value) -> IsOn:
    """Work out the switches for an entry of the key."""
    module, limbs, L = function.module, key.limbs, table.q.bit_length()
    settings, words = len(table.slopes[0]), sum(map(len, table.slopes))
    switches = module.memory("switches", words * limbs)

    def write(body: Function, entry: Value) -> None:
        # Montgomery's reduction divides by R, so the table is stored times R.
        R, c = 1 << LIMB_BITS * limbs, key.word(body, entry)
        slopes, intercepts = (
            module.table(name, [key.split(value * R % table.q) for window in values for value in window])
            for name, values in (("slopes", table.slopes), ("intercepts", table.intercepts))
        )
        with body.loop(words) as word:
            places = [word * limbs + k for k in range(limbs)]
            slope, intercept = (
                [body.load(array, place) for place in places] for array in (slopes, intercepts)
            )
            residue = _reduced(body, slope, c, intercept, key.split(table.q))
            for place, limb in zip(places, residue, strict=True):
                body.store(limb, switches, place)
        for level in range((settings.bit_length() - 1) * table.monomials):  # the Möbius transform
            half = limbs << level
            with body.loop(words >> level + 1) as pair, body.loop(half) as offset:
                low = pair * (2 * half) + offset
                high = low + half
                body.store(body.load(switches, low) ^ body.load(switches, high), switches, high)

    function.call(module.function(table, "set_switches", ["key.entry"], write), [entry])

    def is_on(body: Function, switch: Number) -> Value:
        bit = switch % L
        return (body.load(switches, switch // L * limbs + bit // LIMB_BITS) >> bit % LIMB_BITS & 1) > 0

    return is_on


def _reduced(body: Function, a: list[Value], c: list[Number], b: list[Value], q: list[int]) -> list[Number]:
    """(a c + b) / R mod q, in limbs, for residues a, c and b."""
    inverse, total = -pow(q[0], -1, _MASK + 1) & _MASK, list(b)
    for digit in c:
        total = [limb + factor * digit for limb, factor in zip(total, a, strict=True)]
        multiple = (total[0] & _MASK) * inverse & _MASK
        low, *total = (limb + multiple * factor for limb, factor in zip(total, q, strict=True))
        carry = low >> LIMB_BITS
        total = [total[0] + carry, *total[1:], carry & 0] if total else [carry]
    # The total is below 2q. Adding R - q carries out of the last limb just if q is to be taken off.
    kept, _ = _carried(total)
    complement = [_MASK - limb + (k == 0) for k, limb in enumerate(q)]
    less, over = _carried([limb + more for limb, more in zip(total, complement, strict=True)])
    return [body.select(over > 0, *pair) for pair in zip(less, kept, strict=True)]


def _carried(total: list[Value]) -> tuple[list[Value], Value]:
    """A sum's limbs, and what is carried out of the last."""
    limbs, carry = [total[0] & _MASK], total[0] >> LIMB_BITS
    for limb in total[1:]:
        limb += carry
        limbs.append(limb & _MASK)
        carry = limb >> LIMB_BITS
    return limbs, carry
