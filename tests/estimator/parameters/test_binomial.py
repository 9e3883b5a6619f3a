import pytest
from scipy.stats import binom

from estimator.parameters.binomial import at_least


@pytest.mark.parametrize("p", [0, 1e-30, 0.01, 0.5, 0.75, 1])
@pytest.mark.parametrize("trials", [0, 1, 7, 2000])
def test_tails_agree_with_scipy(trials, p):
    for k in {-1, 0, 1, 2, trials // 3, trials // 2, 3 * trials // 4, trials, trials + 1}:
        assert at_least(k, trials, p) == pytest.approx(binom.sf(k - 1, trials, p), rel=1e-9, abs=1e-290)
