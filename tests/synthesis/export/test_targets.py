import pytest

from synthesis import export_block
from synthesis.export.targets import Format


@pytest.mark.parametrize(
    ("qubits", "said"),
    [(56, ""), (57, "Not every"), (98, "Not every"), (99, "No quantinuum device holds 99 qubits")],
)
def test_a_circuit_wider_than_a_device_says_so(qubits, said):
    notes = " ".join(Format.of("a.ll", "quantinuum").cautions(qubits, {}))
    assert notes.startswith(said) and bool(notes) == bool(said)
    assert not Format.of("a.ll").cautions(qubits, {"reset": 1})


def test_the_caution_is_for_the_user_and_not_for_the_file(tmp_path):
    exported = export_block("w", tmp_path / "w.ll", q=65521, target="quantinuum")
    assert exported.qubits > 98 and "Helios has 98" in exported.notes[-1]
    assert "Helios" not in exported.path.read_text()
