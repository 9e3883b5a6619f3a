import pytest

from synthesis import PublicKey


@pytest.fixture(scope="session")
def small_key():
    """Too small for a trapdoor, but with every kind of symbol."""
    return PublicKey.from_ints(7, 2, 2, A=[[3, 6], [0, 5]], u=[1, 4])


@pytest.fixture(scope="session")
def least_key():
    return PublicKey.from_ints(3, 2, 2, A=[[1]], u=[1])
