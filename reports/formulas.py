"""Formulas as text, LaTeX or JSON."""

import json
import re
from collections.abc import Sequence

import sympy
from sympy import Expr

from estimator.blocks.sizes import LOG, LOG_M, LOG_N, lam
from estimator.estimates.asymptotes import parameter_functions
from estimator.estimates.symbolic import LENGTHS, Formula, Formulas

SHOWN = ("width", "registers", "depth", "entangling_depth", "total_gates")
_RANGE = (
    f"The bounds hold for all m, n ≥ 1 and {LENGTHS[0]} ≤ L ≤ {LENGTHS[-1]}. "
    "Some constants are fitted, and checked at samples: up to 260, and for the default window up to the end."
)
_LATEX_NAMES = {LOG: r"\ell", LOG_M: r"\log_2 m", LOG_N: r"\log_2 n", lam: r"\lambda"}


def format_formulas(every: Sequence[Formulas], form: str = "text") -> str:
    """What `shallowq formulas` prints. In JSON, one design is an object and several are a list."""
    if form == "json":
        objects = [_fields(found) for found in every]
        return json.dumps(objects[0] if len(objects) == 1 else objects, indent=2)
    if form == "latex":
        return "\n\n".join(map(_latex, every))
    sizes = "\n".join(f"  {symbol} = {function}" for symbol, function in parameter_functions().items())
    return "\n\n".join([*map(_text, every), f"{_RANGE}\nIn terms of λ (lam):\n{sizes}"])


def _shown(found: Formulas) -> dict[str, Formula]:
    return {name: getattr(found, name) for name in SHOWN}


def _fields(found: Formulas) -> dict[str, object]:
    parts = ("in_dimensions", "in_lambda", "order", "order_in_lambda")
    each = {
        name: {part: str(getattr(formula, part)) for part in parts} for name, formula in _shown(found).items()
    }
    lengths = {"least_L": LENGTHS[0], "greatest_L": LENGTHS[-1]}
    return {"model": found.design.model, "gates": found.design.gates, **lengths, **each}


def plain(expression: Expr) -> str:
    """An expression as a budget file would write it."""
    return re.sub(r"log2_(\w)", r"log2(\1)", str(expression))


def _text(found: Formulas) -> str:
    lines = [f"{found.design.label} (gate set {found.design.gates})"]
    for name, formula in _shown(found).items():
        lines += [f"  {name.replace('_', ' '):16} = O({formula.order}) = O({formula.order_in_lambda})"]
        lines += [f"  {'':16} ≤ {plain(formula.polynomial)}"]
    return "\n".join(
        lines + [f"  where {symbol} = {plain(value)}" for symbol, value in found.width.where.items()]
    )


def _latex(found: Formulas) -> str:
    def tex(expression: Expr) -> str:
        return str(sympy.latex(expression, symbol_names=_LATEX_NAMES))

    lines = []
    for name, formula in _shown(found).items():
        lines.append(rf"\text{{{name.replace('_', ' ')}}} &\le {tex(formula.polynomial)}")
        lines.append(rf"&= O\left({tex(formula.order)}\right) = O\left({tex(formula.order_in_lambda)}\right)")
    lines += [rf"{tex(symbol)} &= {tex(value)}" for symbol, value in found.width.where.items()]
    body = " \\\\\n".join([*lines, rf"\ell &= \log_2 L, \quad {LENGTHS[0]} \le L \le {LENGTHS[-1]}"])
    return f"% {found.design.label}\n\\begin{{align*}}\n{body}\n\\end{{align*}}"
