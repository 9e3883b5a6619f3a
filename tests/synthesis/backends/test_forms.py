import json
import random
import tracemalloc

import attrs
import numpy as np
import pytest
import qiskit
from qiskit.providers.basic_provider import BasicSimulator

from estimator.design import Design
from estimator.errors import ShallowqError
from synthesis import export_block
from synthesis.backends import forms
from synthesis.backends.forms import read_shots
from synthesis.export.layout import Layout
from tests.synthesis.export.outside import qirrunner

LAYOUT = Layout(design=Design(), qubits=5, results=5, registers={}, stages={}, key="f00d")
SHOTS = ["11010", "00001"]


def records(shots, header="", label=lambda k: "", order=range(5)):
    lines = [f"HEADER\tschema_id\t{header}", "HEADER\tschema_version\t2.1"] * bool(header)
    for shot in shots:
        lines += ["START", "METADATA\tentry_point", "METADATA\tshallowq_key\tf00d", "OUTPUT\tARRAY\t5"]
        lines += [*(f"OUTPUT\tRESULT\t{shot[k]}{label(k)}" for k in order), "END\t0"]
    return "\n".join(lines) + "\n"


def azure(shots):
    return json.dumps({"DataFormat": "microsoft.quantum-results.v2", "Results": [{"Shots": shots}]}, indent=1)


# Made-up files, one in each form, that all hold SHOTS.
FORMS = {
    "qirrunner": records(SHOTS, label="\tr{}".format),
    "labeled": records(SHOTS, "labeled", "\tr{}".format, order=[3, 0, 4, 2, 1]),
    "ordered": records(SHOTS, "ordered"),
    "spaces": records(SHOTS, "ordered").replace("\t", "  "),
    "result array": "".join(f"START\nOUTPUT\tRESULT_ARRAY\t{shot}\tresults\nEND\t0\n" for shot in SHOTS),
    "azure": azure([list(map(int, shot)) for shot in SHOTS]),
    "counts": '{"01011": 1, "10000": 1}',
    "printed counts": "{'01 011': 1, '10 000': 1}",
    "hexadecimal counts": '{\n "0xb": 1,\n "0x10": 1\n}',
}


@pytest.fixture
def read(tmp_path):
    def read(content, layout=LAYOUT):
        """Each shot's bits as a string, or its failure."""
        (tmp_path / "shots.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        shots = read_shots(tmp_path / "shots.txt", layout)
        return [shot.failure or "".join(map(str, shot.bits)) for shot in shots for _ in range(shot.count)]

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_recognised_however_it_was_saved(read, form):
    logged = f'START of job 7 in Zürich\n{{"level": "info"}}\n\n{FORMS[form]}\nEND of log {{ok}}\n'
    for text in (FORMS[form], logged, logged.replace("\n", "\r\n"), logged.replace("\n", "\n\n")):
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
            assert read(text.encode(encoding)) == SHOTS, encoding


def test_bit_order_in_what_qirrunner_and_qiskit_really_produce(read, tmp_path):
    options = {"q": 3, "inputs": {"a": 1, "b": 2}}
    exported = export_block("w", tmp_path / "w.ll", **options)
    layout = attrs.evolve(LAYOUT, results=exported.results)
    expected = ["100101".ljust(exported.results, "0")] * 2  # a = 1, b = 2 and a - b = 2, low bits first
    assert read(qirrunner(exported.path, 2), layout) == expected

    circuit = qiskit.qasm3.load(export_block("w", tmp_path / "w.qasm", **options).path)
    result = BasicSimulator().run(circuit, shots=2).result()
    assert read(json.dumps(result.get_counts()), layout) == expected
    assert read(str(result.get_counts()), layout) == expected
    assert "0x" in str(result.data()["counts"]) and read(str(result.data()), layout) == expected


def test_qiskit_puts_its_last_register_first(read):
    qubits, low, high = qiskit.QuantumRegister(5), qiskit.ClassicalRegister(3), qiskit.ClassicalRegister(2)
    circuit = qiskit.QuantumCircuit(qubits, low, high)
    circuit.x([0, 1, 3])
    circuit.measure(range(5), range(5))
    assert read(str(BasicSimulator().run(circuit, shots=3).result().get_counts())) == ["11010"] * 3


def test_failed_shots_and_lost_qubits_keep_their_place_and_cause(read, data):
    first, error, dash, two, last = read((data / "made-up-azure-results.json").read_bytes())
    assert [first, last] == SHOTS and "made-up failure" in error
    assert "lost the qubit of result 2 (1 in all)" in dash and "result 0 (2 in all)" in two
    failed, lost, good = read("START\nEND\t65\n" + records(["110-0", "00001"]))
    assert "exit code 65" in failed and "result 3" in lost and good == "00001"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no shots"),
        ('{"w": [[1]], "z": [[2]]}', "holds no shots"),
        (azure([]), "holds no shots"),
        (records(SHOTS, order=range(4)), "has 4 bits, and the layout has 5"),
        (records(SHOTS).replace("ARRAY\t5", f"ARRAY\t{10**15}"), "1,000,000,000,000,000 bits"),
        (records(SHOTS).replace("f00d", "beef"), "another key's circuit"),
        (records(SHOTS).removesuffix("END\t0\n"), "has no END record"),
        (records(SHOTS).replace("END\t0\n", "", 1), "before the last has ended"),
        (records(SHOTS).replace("START\n", "", 1), "outside any shot"),
        (records(["11x10"]), "not 0, 1 or a lost qubit"),
        (records(SHOTS).replace("RESULT\t1", "INT\t1"), "not a record that an exported circuit gives"),
        (records(SHOTS, "labeled"), "each result's label once"),
        (FORMS["labeled"].replace("r3", "r2"), "each result's label once"),
        (FORMS["labeled"].replace("r3", f"r{10**14}"), "each result's label once"),
        (FORMS["qirrunner"].replace("r3", "c[3]"), "which export does not write"),
        (azure([[1, 0]]), "has 2 bits, and the layout has 5"),
        (azure([[1, 0, 0.5, 10, None]]), "not 0, 1 or a lost qubit"),
        (azure(["11010"]), "neither a list of results nor an error"),
        (FORMS["azure"][:-20], "JSON is not valid"),
        (FORMS["azure"] * 2, "several jobs"),
        ('{"Histogram": ["[1, 1, 0, 1, 0]", 1.0]}', "probabilities cannot be verified"),
        ('{"Results": ' + "[" * 100_000, "JSON is not valid"),
        ('{"0101": 1}', "has 4 bits, and the layout has 5"),
        ('{"0x20": 1}', "has 6 bits, and the layout has 5"),
        ('{"01011": 0.5, "10000": 0.5}', "not whole numbers"),
        ('{"01011": 1, "10000": 1', "cut short"),
        (f"[{FORMS['counts']}, {FORMS['counts']}]", "several jobs"),
        (f'{{"01011": {10**15}}}', "limit of 1,000,000 shots"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_file_that_does_not_fit_is_an_error_in_little_memory(read, content, message):
    tracemalloc.start()
    try:
        with pytest.raises(ShallowqError, match=f"shots.txt: .*{message}"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 5 * 10**6
    finally:
        tracemalloc.stop()


def test_only_records_may_pass_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(forms, "MAX_DOCUMENT_BYTES", 1000)
    assert read(records(SHOTS * 50)) == SHOTS * 50
    for content in ("x" * 5000, "log\n" * 500 + FORMS["counts"]):
        with pytest.raises(ShallowqError, match="read up to 1 kB"):
            read(content)


@pytest.mark.parametrize("form", FORMS)
def test_a_mutated_file_is_refused_or_gives_whole_shots(tmp_path, form):
    whole, rng, refused = FORMS[form].encode(), random.Random(form), 0
    for _ in range(300):
        at = rng.randrange(len(whole))
        other = rng.choice(
            [b"", bytes([rng.randrange(256)]), b"\n", b"9", whole[at - rng.randrange(30) : at]]
        )
        (tmp_path / "a").write_bytes(whole[:at] + other + whole[at + rng.choice([0, 1, 1, 9]) :])
        try:
            shots = list(read_shots(tmp_path / "a", LAYOUT))
        except ShallowqError:
            refused += 1
            continue
        assert all(shot.failure or (len(shot.bits) == 5 and np.max(shot.bits) <= 1) for shot in shots)
    assert refused > 30
