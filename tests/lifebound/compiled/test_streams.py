import numpy as np
import pytest
from scipy import stats

from lifebound.compiled.jit import kernel
from lifebound.compiled.streams import binomial, branch, stream_key, uniform

KEY = stream_key(1)


@kernel
def fill_binomials(key, trials, chance, out):
    for index in range(len(out)):
        out[index] = binomial(branch(key, index), trials, chance)


@kernel
def fill_uniforms(key, out):
    for replicate in range(out.shape[0]):
        for position in range(out.shape[1]):
            out[replicate, position] = uniform(branch(key, replicate), position)


def test_branch_is_splitmix64():
    # The first outputs of Vigna's reference implementation for this seed.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [branch(np.uint64(1234567), position) for position in range(3)] == expected


def test_seed_and_group_both_change_the_key():
    keys = [stream_key(1), stream_key(2), stream_key(1, "1"), stream_key(11), stream_key(1, "\ud800")]
    assert len(set(keys)) == len(keys)


def test_draws_are_uniform_and_unrelated_to_their_neighbours():
    draws = np.empty((20_000, 4))
    fill_uniforms(KEY, draws)
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.01
    related = np.corrcoef(np.hstack([draws[:-1], draws[1:]]).T) - np.eye(8)
    assert np.abs(related).max() < 4 / np.sqrt(len(draws))


@pytest.mark.parametrize(
    ("trials", "chance"), [(5, 0.3), (21, 0.5), (150, 0.92), (1000, 0.2), (1e12, 3e-12), (1e12, 4e-11), (1e12, 0.4)]
)
def test_binomial_follows_its_law(trials, chance):
    draws = np.empty(100_000)
    fill_binomials(KEY, float(trials), chance, draws)
    law = stats.binom(int(trials), chance)
    edges = np.unique(np.floor(law.mean() + law.std() * np.linspace(-2.5, 2.5, 21)).clip(0, trials - 1))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(draws)
    assert stats.chisquare(np.bincount(edges.searchsorted(draws), minlength=len(expected)), expected).pvalue > 0.001
