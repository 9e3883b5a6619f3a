"""What an expression comes to as λ grows: a scale, and bounds on the constant in front of it.

Every rule here is sound. Rounding and cancellation widen the bounds, and what has no rule is refused.
L is taken to be any large whole number, since users' bloqs have word lengths that no λ gives.
"""

from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from math import comb, prod

import attrs
import sympy
from sympy import Expr, S, log, oo
from sympy.core.evalf import PrecisionExhausted

from estimator.blocks.sizes import LOGARITHMS, L, lam, m, n
from estimator.parameters.sets import Constants
from estimator.support.errors import ShallowqError

MAX_TERMS = 400
"""How many terms are multiplied out to see what is left of a cancellation."""
MAX_DEGREE = 16
"""Of the polynomials that sums and binomials are turned into."""

_PAPER = Constants()
_TOWER = [L]
while len(_TOWER) < 8:
    _TOWER.append(log(_TOWER[-1]))

Powers = tuple[Expr, ...]
"""The exponents in a product of L, log L, log log L and so on. A larger tuple grows faster."""


@cache
def parameter_functions(constants: Constants = _PAPER) -> dict[Expr, Expr]:
    """L, n and m as exact expressions in λ."""
    c1, c2 = (sympy.Rational(c.numerator, c.denominator) for c in (constants.c1, constants.c2))
    bits = 4 * sympy.ceiling(log(lam + 2, 2) ** 2)
    columns = 2 * sympy.ceiling(c1 * (lam**2 + lam + bits) / 2)
    return {L: bits, n: columns, m: sympy.ceiling(c2 * (columns + 1) * bits)}


def level(k: int, exponent: Expr = S.One) -> Powers:
    """The logarithm of L taken k times, to a power."""
    if k >= len(_TOWER):
        raise ShallowqError(f"its logarithms nest more than {len(_TOWER) - 2} deep")
    return tuple(exponent if place == k else S.Zero for place in range(len(_TOWER)))


ROOT_L, LOG_LAMBDA = level(0, S.Half), log(2) / 2
"""log λ = `LOG_LAMBDA` √L + o(1), because L = 4 log2(λ)² + O(1)."""


def sign(number: Expr) -> int:
    if not (number.is_Rational or number.is_infinite):
        try:
            number = sympy.expand(sympy.expand_log(number, factor=True)).evalf(20, strict=True)
        except PrecisionExhausted:
            raise ShallowqError(f"{number} is too close to 0 to tell its sign") from None
    return 1 if number > 0 else -1 if number < 0 else 0


def _extremes(*numbers: Expr) -> tuple[Expr, Expr]:
    low = high = numbers[0]
    for number in numbers[1:]:
        low = number if number != low and sign(number - low) < 0 else low
        high = number if number != high and sign(number - high) > 0 else high
    return low, high


@attrs.frozen
class Asymptote:
    """f / scale stays bounded, and comes as near as one likes to staying in [low, high].

    An infinite end stands for a constant that is not known, as in O(L).
    """

    low: Expr
    high: Expr
    scale: dict[Powers, Expr] = attrs.field(factory=dict)
    """The scale's logarithm, as a sum of unbounded products with these coefficients."""
    order: Expr = S.One
    """The scale up to a constant, in the expression's own symbols. It is 0 when f ends up exactly 0."""

    @property
    def sign(self) -> int:
        """The sign that f ends up with, or 0 if the scale may overstate f."""
        return 1 if sign(self.low) > 0 else -1 if sign(self.high) < 0 else 0

    @property
    def trend(self) -> int:
        """1 if the scale grows, -1 if it shrinks, 0 if it is constant."""
        return sign(self.scale[max(self.scale)]) if self.scale else 0

    def against(self, other: "Asymptote") -> int:
        """1 if this scale is the larger, -1 if it is the smaller, 0 if they are the same."""
        if self.order == 0 or other.order == 0:
            return (self.order != 0) - (other.order != 0)
        for powers in sorted({*self.scale, *other.scale}, reverse=True):
            if ahead := sign(self.scale.get(powers, S.Zero) - other.scale.get(powers, S.Zero)):
                return ahead
        return 0

    def __add__(self, other: "Asymptote") -> "Asymptote":
        if ahead := self.against(other):
            return self if ahead > 0 else other
        return attrs.evolve(self, low=self.low + other.low, high=self.high + other.high)

    def __mul__(self, other: "Asymptote") -> "Asymptote":
        ends = {a * b if a and b else S.Zero for a in (self.low, self.high) for b in (other.low, other.high)}
        scale = {p: self.scale.get(p, 0) + other.scale.get(p, 0) for p in {*self.scale, *other.scale}}
        kept = {powers: value for powers, value in scale.items() if sign(value)}
        return Asymptote(*_extremes(*ends), kept, self.order * other.order)

    def __pow__(self, power: Expr) -> "Asymptote":
        if self.sign <= 0 and not (power.is_integer and (self.sign or power > 0)):
            raise ShallowqError("it divides by, or takes a root of, what may be 0 or negative")
        through_zero = () if self.sign else (S.Zero,)
        ends = _extremes(self.low**power, self.high**power, *through_zero)
        return Asymptote(*ends, {p: value * power for p, value in self.scale.items()}, self.order**power)


_ZERO = Asymptote(S.Zero, S.Zero, order=S.Zero)
_FRACTION = Asymptote(S.Zero, S.One)


class _Dropped(sympy.Function):
    """What rounding down takes from its argument: from 0 to 1."""

    is_real = True


@lru_cache(maxsize=4096)
def asymptote(f: Expr) -> Asymptote:
    """Raises `ShallowqError`, with a clause that gives the cause, where no rule applies."""
    if not f.free_symbols and not f.has(sympy.Order, _Dropped, sympy.Sum):
        if not (f.is_comparable and f.is_finite):
            raise ShallowqError(f"{f} is not a real number")
        return Asymptote(f, f) if sign(f) else _ZERO
    match f:
        case sympy.Symbol():
            return _symbol(f)
        case sympy.Add():
            return _sum(f)
        case sympy.Mul():
            return reduce(Asymptote.__mul__, map(asymptote, f.args))
        case sympy.Pow() if f.exp.is_comparable:
            return asymptote(f.base) ** f.exp
        case sympy.Pow() | sympy.exp():
            return _exponential(*f.as_base_exp())
        case sympy.log():
            return _logarithm(f.args[0])
        case sympy.floor():
            return _floor(f.args[0])
        case sympy.ceiling():
            return asymptote(S.NegativeOne) * _floor(-f.args[0])
        case _Dropped() | sympy.frac():
            return _FRACTION
        case sympy.Mod() if asymptote(f.args[1]).sign:
            return _FRACTION * asymptote(f.args[1])
        case sympy.Max():
            return reduce(_larger, map(asymptote, f.args))
        case sympy.Min():
            return asymptote(S.NegativeOne) * reduce(_larger, (asymptote(-each) for each in f.args))
        case sympy.Abs():
            return _larger(asymptote(f.args[0]), asymptote(-f.args[0]))
        case sympy.Piecewise():
            return reduce(_either, map(asymptote, _branches(f)))
        case sympy.Order():
            # Sympy takes a bare O(1) as L tends to 0, so that O(1) + L**2 is O(1).
            if set(f.point) != {oo}:
                raise ShallowqError(f"{f} is not taken as L grows, so sympy may have dropped larger terms")
            return Asymptote(-oo, oo) * asymptote(f.expr)
        case sympy.harmonic() if len(f.args) == 1 and asymptote(f.args[0]).trend > 0:
            return _logarithm(f.args[0])
        case sympy.Sum() | sympy.binomial():
            return asymptote(_closed(f))
    raise ShallowqError(f"there is no rule for {f}")


def _symbol(symbol: Expr) -> Asymptote:
    if symbol == L:
        return Asymptote(S.One, S.One, {level(1): S.One}, L)
    if symbol == lam:
        return Asymptote(S.One, S.One, {ROOT_L: LOG_LAMBDA}, lam)
    if symbol in LOGARITHMS:
        return asymptote(log(LOGARITHMS[symbol], 2))
    if symbol in (n, m):
        return attrs.evolve(asymptote(parameter_functions()[symbol]), order=symbol)
    raise ShallowqError(f"it depends on a second symbol, {symbol}, whose growth is not known")


def _terms(f: Expr) -> int:
    """A bound on the number of terms at any stage of multiplying out."""
    sizes = [min(_terms(each), MAX_TERMS + 1) for each in f.args]
    if f.is_Pow and f.exp.is_Rational:
        return max(sizes[0], comb(sizes[0] + abs(int(f.exp)) - 1, sizes[0] - 1))
    return sum(sizes) if f.is_Add else prod(sizes)


def _is_whole(f: Expr) -> bool:
    return bool(f.xreplace({size: sympy.Dummy(integer=True) for size in (L, n, m, lam)}).is_integer)


def multiplied_out(f: Expr, unround: bool) -> Expr:
    """An equal sum, in which like terms have met. Only the outermost roundings are undone."""

    def opened(part: Expr) -> Expr:
        if isinstance(part, sympy.floor | sympy.ceiling):
            inner, side = part.args[0], 1 if isinstance(part, sympy.floor) else -1
            if _is_whole(inner):
                return opened(inner)
            return inner - side * _Dropped(side * inner) if unround else part
        if isinstance(part, sympy.Sum | sympy.binomial):
            return opened(_closed(part))
        return part.func(*map(opened, part.args)) if part.is_Add or part.is_Mul or part.is_Pow else part

    f = opened(f.xreplace({symbol: log(size, 2) for symbol, size in LOGARITHMS.items()}))
    return sympy.expand(f, power_exp=False) if _terms(f) <= MAX_TERMS else f


def _sum(f: Expr) -> Asymptote:
    def added(form: Expr) -> Asymptote:
        return sum(map(asymptote, sympy.Add.make_args(form)), _ZERO)

    best = added(f)
    for unround in (False, True):
        if not best.sign:
            found = added(multiplied_out(f, unround))
            best = found if found.sign or found.against(best) < 0 else best
    return best


def _logarithm(f: Expr) -> Asymptote:
    inner = asymptote(f)
    if inner.sign <= 0:
        raise ShallowqError(f"it takes the logarithm of {f}, which may come near 0 or be negative")
    if not inner.scale:
        return Asymptote(log(inner.low), log(inner.high))
    powers = max(inner.scale)
    scale = {level(k + 1): power for k, power in enumerate(powers) if power}
    order = sympy.Mul(*(base**power for base, power in zip(_TOWER, powers, strict=True)))
    value = inner.scale[powers]
    return Asymptote(value, value, scale, log(lam) if powers == ROOT_L and f.has(m, n, lam) else order)


def _exponential(base: Expr, exponent: Expr) -> Asymptote:
    """A bounded error in the exponent is a constant factor, so every larger term must be known exactly."""
    if asymptote(base).sign <= 0:
        raise ShallowqError(f"it raises {base}, which may not be positive, to a varying power")
    result = asymptote(S.One)
    for term in sympy.Add.make_args(multiplied_out(exponent * log(base), unround=True)):
        found = asymptote(term)
        constant, rest = term.as_independent(L, n, m, lam, as_Add=False)
        powers = rest.as_powers_dict()
        if found.order == 0 or found.trend < 0:
            continue
        if found.trend == 0:
            result *= Asymptote(sympy.exp(found.low), sympy.exp(found.high))
        elif isinstance(rest, log):
            result *= asymptote(rest.args[0]) ** constant
        elif all(each in _TOWER and power.is_Rational for each, power in powers.items()):
            key = tuple(S(powers.get(each, 0)) for each in _TOWER)
            result *= Asymptote(S.One, S.One, {key: constant}, base ** (term / sympy.expand(log(base))))
        else:
            raise ShallowqError(f"the exponent {exponent} is not a sum of powers of L and of its logarithms")
    return result


def _floor(f: Expr) -> Asymptote:
    inner = asymptote(f)
    if inner.order == 0 or inner.trend > 0 or _is_whole(f):
        return inner
    if inner.trend < 0:
        return {1: _ZERO, -1: asymptote(S.NegativeOne), 0: Asymptote(S.NegativeOne, S.Zero)}[inner.sign]
    # A value that tends to a whole number may stay just below it.
    low, high = sympy.ceiling(inner.low) - 1, sympy.floor(inner.high)
    return Asymptote(low, high) if low or high else _ZERO


def _on_one_scale(a: Asymptote, b: Asymptote) -> tuple[Asymptote, Asymptote]:
    a, b = (a, b) if a.against(b) >= 0 else (b, a)
    return a, attrs.evolve(a, low=S.Zero, high=S.Zero) if a.against(b) else b


def _either(a: Asymptote, b: Asymptote) -> Asymptote:
    a, b = _on_one_scale(a, b)
    low, high = _extremes(a.low, a.high, b.low, b.high)
    return attrs.evolve(a, low=low, high=high)


def _larger(a: Asymptote, b: Asymptote) -> Asymptote:
    for large, small in ((a, b), (b, a)):
        if large.against(small) > 0 and large.sign:
            return large if large.sign > 0 else small
    a, b = _on_one_scale(a, b)
    return attrs.evolve(a, low=_extremes(a.low, b.low)[1], high=_extremes(a.high, b.high)[1])


def _branches(f: sympy.Piecewise) -> Iterable[Expr]:
    """The pieces that a large L may select."""
    for value, condition in f.args:
        outcomes = {}
        for test in condition.atoms(sympy.Rel):
            if side := asymptote(test.lhs - test.rhs).sign:
                outcomes[test] = test.func(side, 0)
        settled = condition.xreplace(outcomes)
        if settled != S.false:
            yield value
        if settled == S.true:
            return
    raise ShallowqError(f"{f} may have no value at a large L")


def _closed(f: Expr) -> Expr:
    """A binomial or a sum in closed form. Sympy is given only what it is known to finish."""
    if isinstance(f, sympy.binomial):
        top, k = f.args
        for count in (k, top - k):
            if count.is_Integer and 0 <= count <= MAX_DEGREE:
                return sympy.Mul(*((top - j) / (j + 1) for j in range(count)))
        raise ShallowqError(f"{f} is not a polynomial of degree at most {MAX_DEGREE}")
    total = f.function
    for index, first, last in f.limits:
        total = multiplied_out(total, unround=False)
        total = sympy.Add(*(_summed(term, index, first, last) for term in sympy.Add.make_args(total)))
    return total


def _summed(term: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
    constant, rest = sympy.expand_power_exp(term).as_independent(index, as_Add=False)
    degree = rest.as_coeff_exponent(index)[1] if not rest.atoms(sympy.Function) else S.NaN
    ratio = sympy.powsimp(rest.subs(index, index + 1) / rest)
    if rest == 1 / index and first.is_Integer and first > 0:
        return constant * (sympy.harmonic(last) - sympy.harmonic(first - 1))
    if ratio.is_Rational and ratio > 0 and ratio != 1:
        return constant * (rest.subs(index, last + 1) - rest.subs(index, first)) / (ratio - 1)
    if degree.is_Integer and 0 <= degree <= MAX_DEGREE and rest == index**degree:
        x = sympy.Dummy()
        primitive = sympy.bernoulli(degree + 1, x) / (degree + 1)
        return constant * (primitive.subs(x, last + 1) - primitive.subs(x, first))
    raise ShallowqError(f"the sum of {term} over {index} is neither polynomial, geometric nor harmonic")
