"""What sets each circuit model apart. Other modules ask this table, and do not compare names."""

import attrs


@attrs.frozen(kw_only=True)
class Model:
    """One model's traits. Of `gate_sets` and `schedules`, the first is the default."""

    gate_sets: tuple[str, ...] = ("toffoli",)
    schedules: tuple[str, ...] = ("parallel", "reuse")
    ignores: tuple[str, ...] = ()
    """Choices of a design that mean nothing here, and must keep their defaults."""
    wide_gates: tuple[str, ...] = ()
    """Its gates of unbounded arity, by name. A model with any has constant depth."""
    unreplaced: str | None = None
    """The model whose fan-out gates this one replaces by gadgets."""
    fourier: bool = False
    """Whether its symbols are made in the Fourier basis: no qubit holds noise, and amplitudes mix."""
    longest_word: int | None = None
    """The largest L that it is built for. A model with one has no formulas."""
    no_surface_code: str | None = None
    """Why it has no physical cost."""
    note: str | None = None
    """What a reader of its figures must be told."""
    in_paper: bool = True
    """Whether the paper has it. Such models are shown side by side where none is asked for."""
    shares_symbols: bool = True
    """Whether it is `symbols` over an `Arithmetic`. Only then has it single blocks, and structured QIR."""
    encoded: bool = True
    """Whether the circuit computes the randomized encoding of y, and not y itself."""


_WIDE = "a surface code has no generalized Toffoli gate of constant depth"

TRAITS = {
    "qnc": Model(gate_sets=("toffoli", "two-qubit")),
    "qacf": Model(wide_gates=("mcx", "fanout"), no_surface_code=_WIDE),
    "qac": Model(
        wide_gates=("mcx",),
        unreplaced="qacf",
        no_surface_code=_WIDE,
        note="qac shows that depth can be constant without fan-out gates. It is no saving: qnc is narrower "
        "and shallower.",
    ),
    "narrow": Model(
        gate_sets=("two-qubit",),
        schedules=("reuse",),
        ignores=("window", "levels", "share", "masks"),
        fourier=True,
        longest_word=5,
        no_surface_code="the narrow model is made of rotations, for a device's own qubits",
        in_paper=False,
        shares_symbols=False,
    ),
    "direct": Model(
        gate_sets=("toffoli", "two-qubit"),
        ignores=("levels", "masks"),
        note="direct computes y = Ax + bu + η with no encoding, in depth O(log(mnL)). The same verifier "
        "accepts it, so acceptance shows quantumness and not low depth.",
        in_paper=False,
        shares_symbols=False,
        encoded=False,
    ),
}
