import pytest
import sympy

from estimator.parameters.primes import is_prime, largest_prime


def test_small_numbers_agree_with_a_sieve():
    # The range holds pseudoprimes to each half of the test: 2047 to one, and 5459 to the other.
    assert [number for number in range(-3, 60_000) if is_prime(number)] == list(sympy.primerange(60_000))


@pytest.mark.parametrize("number", [1093**2, 3511**2, 3215031751, 3825123056546413051, 2**67 - 1, 2**128 + 1])
def test_strong_pseudoprimes_to_base_two_are_refused(number):
    assert not is_prime(number)


def test_long_numbers_agree_with_sympy():
    numbers = range(3 << 198, (3 << 198) + 2000)
    assert list(filter(is_prime, numbers)) == list(filter(sympy.isprime, numbers)) != []


def test_largest_primes_agree_with_sympy():
    lengths = [*range(2, 201), 512, 1592]
    assert [largest_prime(L) for L in lengths] == [sympy.prevprime(2**L) for L in lengths]
