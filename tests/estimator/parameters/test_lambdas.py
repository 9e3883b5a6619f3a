from itertools import pairwise

from estimator.parameters.lambdas import runs
from estimator.parameters.sets import MAX_LAMBDA, word_length


def test_runs_split_every_legal_lambda_by_word_length():
    spans = list(runs().values())
    assert (spans[0][0], spans[-1][-1]) == (1, MAX_LAMBDA)
    assert all(first.stop == second.start for first, second in pairwise(spans))
    assert all(word_length(run[0]) == L == word_length(run[-1]) for L, run in runs().items())
