import attrs
import pytest
from qualtran.surface_code import LogicalErrorModel, QECScheme, SimpleDataBlock

from estimator import Design, NoPhysicalCost, Parameters, ShallowqError, physical_cost, resources


@pytest.fixture(scope="module")
def row():
    return resources(Parameters.from_lambda(75))


def test_the_budget_is_met_at_the_circuits_depth(row):
    found = physical_cost(row, error_rate=1e-4, budget=0.01)
    cycles, d = round(found.seconds * 1e6), found.code_distance
    # Gidney and Fowler's fit, by hand: 0.1 (p / 0.01)^((d+1)/2) for each tile and cycle.
    assert 1.5 * row.qubits * cycles * 0.1 * 0.01 ** ((d + 1) / 2) < found.error <= 0.01
    assert (
        SimpleDataBlock(d - 4).data_error(
            row.qubits, cycles, LogicalErrorModel(1e-4, QECScheme.make_gidney_fowler())
        )
        > 0.01
    )
    assert row.depth * d <= cycles <= 1.3 * row.depth * d
    assert found.factories * cycles >= 5.5 * 11 * row.counts["ccx"]  # no factory makes a state faster
    assert found.physical_qubits > 3 * d**2 * row.qubits
    assert found.t_count > 4 * row.counts["ccx"]


def test_without_rotations_only_toffolis_cost_t_gates():
    row = resources(Parameters.from_lambda(34, q="largest"), Design(masks="hadamard"))
    assert physical_cost(row).t_count == 4 * row.counts["ccx"]


def test_no_number_where_no_model_applies(row):
    assert "budget" in physical_cost(row, error_rate=1e-3).reason
    assert isinstance(physical_cost(resources(Parameters.preset("toy"), Design("qacf"))), NoPhysicalCost)


@pytest.mark.parametrize(
    "options", [{"error_rate": 0.01}, {"error_rate": 0}, {"budget": 1}, {"budget": float("nan")}]
)
def test_bad_rates_are_refused(row, options):
    with pytest.raises(ShallowqError):
        physical_cost(row, **options)


def test_a_larger_distance_is_taken_where_it_saves_factories():
    """The known answers were worked out for release 1's circuits, whose figures these are."""

    def released(parameters, qubits, depth, **counts):
        return attrs.evolve(resources(parameters), qubits=qubits, depth=depth, counts=counts)

    toy = released(Parameters.preset("toy"), 264_483, 255, ccx=468_684, rz=960)
    found = [physical_cost(toy, error_rate=rate) for rate in (1e-4, 1e-5, 1e-6, 1e-8)]
    qubits = [cost.physical_qubits for cost in found]
    assert qubits == sorted(qubits, reverse=True)
    assert (f"{qubits[2]:.3e}", found[2].code_distance) == ("2.076e+08", 9)
    large = physical_cost(
        released(Parameters.from_lambda(34), 4_235_354_033_403, 353, ccx=8_120_574_029_820, rz=1_457_353_296)
    )
    assert (f"{large.physical_qubits:.3e}", large.code_distance) == ("1.328e+16", 19)
