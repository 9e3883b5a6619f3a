"""What an export wrote, as text."""

import textwrap

from estimator.support.errors import byte_size
from synthesis.export.exporting import Exported

_PROFILES = {
    "base_profile": "Base Profile",
    "adaptive_profile": "Adaptive Profile with no feed-forward",
    "custom": "outside the Base and Adaptive Profiles",
}
_QIRRUNNER = (
    "qirrunner can take exponential time on these gates. To simulate them there, add --target qirrunner."
)


def format_export(exported: Exported) -> str:
    """The files, the circuit's size, and what the file gives up.

    >>> from synthesis import export_block
    >>> print(format_export(export_block("w", "w.qasm", q=3, dry_run=True)))  # doctest: +ELLIPSIS
    Would write w.qasm and w.layout.json.
      format   OpenQASM 3
      circuit  qnc, toffoli gates
    ...
    """
    e, design = exported, exported.design
    size = f"{e.bytes:,} ({byte_size(e.bytes)})"
    if not (e.exact or (e.structured and e.written)):
        size = f"{size if e.structured else f'up to about {byte_size(e.bytes)}'}, as plain text"
    profile = "structured, " * e.structured + _PROFILES.get(e.profile or "", "")
    rows = {
        "format": f"QIR {e.qir_version}, {profile}, {e.target} target" if e.profile else "OpenQASM 3",
        "circuit": f"{design.model}, {design.gates} gates"
        + ", reuse schedule" * (design.schedule == "reuse"),
        "qubits": f"{e.qubits:,}",
        "results": f"{e.results:,}",
        "gates": f"{e.gates:,}" if e.exact else f"at most {e.gates:,}",
        "CNOTs": f"{'' if e.exact else 'at most '}{e.two_qubit_gates:,} two-qubit gates in all",
        "error": f"{e.error_needed:.3g} for each leaves half of all shots free of faults",
        "bytes": size,
    }
    lines = [f"{'Wrote' if e.written else 'Would write'} {e.path} and {e.layout_path}."]
    lines += [f"  {name:<8} {value}" for name, value in rows.items()]
    slow = e.profile and e.target == "generic" and (design.traits.wide_gates or design.gates != "toffoli")
    # A model for short words has too few qubits to be slow.
    notes = [*e.notes, _QIRRUNNER] if slow and not design.traits.longest_word else e.notes
    return "\n".join([*lines, *(textwrap.fill(note, 100, break_on_hyphens=False) for note in notes)])
