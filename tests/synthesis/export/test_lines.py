import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from synthesis.export import lines
from synthesis.export.lines import Form, Slot, render, scan

FORMS = [
    Form(Slot("one <#", zero="one <0"), Slot(">, <#"), Slot(">, <#>\n")),
    Form(Slot("rz(0.5, 7) <#>", zero="rz(0.5, 7) <none>"), Slot(", #"), Slot(", <#>\n", zero=", <none>\n")),
    Form(Slot("pairs <[#], "), Slot("[#]; [&], "), Slot("[#]\n")),
]
EDGES = st.sampled_from([10**k + step for k in range(17) for step in (-1, 0)])
LINES = st.lists(
    st.tuples(st.integers(0, 2), st.lists(EDGES | st.integers(0, 10**16), min_size=2, max_size=6))
)


def columns(rows):
    which, counts = [form for form, _ in rows], [len(numbers) for _, numbers in rows]
    return map(np.array, (which, counts, [number for _, numbers in rows for number in numbers]))


@given(LINES)
def test_the_kernel_writes_what_string_formatting_does_and_the_scanner_undoes_it(rows):
    text = b"".join(render(FORMS, *columns(rows)))
    assert text.decode() == "".join(FORMS[form].filled(numbers) for form, numbers in rows)
    _, counts, numbers = columns(rows)
    scanned = scan(text, b"<")
    assert (scanned.counts.tolist(), scanned.numbers.tolist()) == (counts.tolist(), numbers.tolist())


def test_a_line_longer_than_the_buffer_comes_in_bounded_pieces(monkeypatch):
    monkeypatch.setattr(lines, "BUFFER_BYTES", 64)
    pieces = list(render(FORMS, *columns([(0, list(range(500)))])))
    assert b"".join(pieces).decode() == FORMS[0].filled(range(500))
    assert max(map(len, pieces)) < 100
