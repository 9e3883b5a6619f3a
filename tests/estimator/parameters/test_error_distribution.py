import numpy as np
import pytest

from estimator.parameters.error_distribution import SUMMED, log_deviation, shifted_out


@pytest.mark.parametrize("B_V", [1, 2, 7, SUMMED, SUMMED + 1, 100_000])
def test_averages_agree_with_the_sums(B_V):
    e = np.arange(-B_V, B_V + 1)
    weights = np.exp(-np.pi * (e / B_V) ** 2)
    assert np.exp(2 * log_deviation(B_V)) == pytest.approx(np.average(e**2, weights=weights), rel=1e-7)
    for W in (2, 64, 4096, 2**16, 2**40):
        expected = np.average(np.minimum(abs(e) / W, 1), weights=weights)
        assert float(shifted_out(B_V, W)) == pytest.approx(expected, rel=1e-7, abs=0)
