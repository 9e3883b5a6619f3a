import numpy as np
import pytest
from scipy.stats import binom

from estimator import ShallowqError
from estimator.parameters.repetition import repetition


def sound(threshold, rounds, loss, confidence):
    errors = binom.sf(threshold - 1, rounds, 3 / 4), binom.cdf(threshold - 1, rounds, 1 - loss)
    return np.maximum(*errors) <= 1 - confidence


@pytest.mark.parametrize("confidence", [0.6, 0.95, 0.999])
@pytest.mark.parametrize("loss", [0, 1e-20, 0.001, 0.03, 0.15])
def test_no_fewer_rounds_will_do_at_any_threshold(loss, confidence):
    test = repetition(loss, confidence)
    assert test.least
    assert sound(test.threshold, test.rounds, loss, confidence)
    fewer = np.arange(test.rounds)
    assert not sound(fewer[:, None], fewer, loss, confidence).any()


@pytest.mark.parametrize("loss", [0.23, 0.2499])
def test_a_narrow_gap_gets_enough_rounds(loss):
    test = repetition(loss, 0.99)
    assert not test.least
    assert sound(test.threshold, test.rounds, loss, 0.99)


def test_no_gap_gets_no_test():
    assert repetition(0.25, 0.99) is None


@pytest.mark.parametrize("confidence", [0.5, 1, 95, float("nan"), "0.9"])
def test_an_impossible_confidence_is_refused(confidence):
    with pytest.raises(ShallowqError, match="confidence"):
        repetition(0, confidence)
