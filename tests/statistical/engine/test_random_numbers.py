import numpy as np
import pytest
from scipy import stats

import twin
from helpers import SIGMAS, on_kernel, program_and_chunk, random_streams
from mixsde_core import load
from mixsde_core.dynamics.base import draw
from mixsde_core.engine.assembler import assemble
from mixsde_core.engine.kernel.machine import BLOCK
from mixsde_core.engine.kernel.random import LANES
from mixsde_core.engine.simulation import SINGLE

COUNT = 2**22
DRAWS = {
    "normal": draw("normal", 0),
    "uniform": draw("uniform", 0, 1.0),
    "rademacher": draw("rademacher", 0),
}


def drawn(name, count=COUNT, dtype=np.float32):
    return on_kernel(DRAWS[name], dtype, unused=np.zeros(count)).astype(float)


def test_the_twin_generator_gives_xoshiro128_plus_plus_from_the_state_1_2_3_4():
    generators = twin.Generators(np.repeat(np.array([1, 2, 3, 4], np.uint32), LANES))
    assert [generators.next()[0, 0] for _ in range(4)] == [641, 1573767, 3222811527, 3517856514]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", DRAWS)
def test_the_kernel_draws_what_the_twin_draws(name, dtype):
    expected = getattr(twin.Generators(random_streams(8)), name)()
    np.testing.assert_allclose(drawn(name, 8 * BLOCK, dtype), expected, atol=1e-5)


@pytest.mark.parametrize(("name", "law"), [("normal", stats.norm), ("uniform", stats.uniform)])
def test_draws_follow_their_law(name, law):
    values = drawn(name)
    assert stats.kstest(values, law.cdf).pvalue > 1e-3
    assert stats.kstest(values * 1.01, law.cdf).pvalue < 1e-6


def test_normals_have_the_right_moments_and_tails():
    values = drawn("normal")
    for statistic, mean in [
        (values, 0),
        (values**2, 1),
        (values**3, 0),
        (values**4, 3),
        (np.abs(values) > 4, 2 * stats.norm.sf(4)),
    ]:
        assert abs(statistic.mean() - mean) < SIGMAS * stats.sem(statistic)
    assert abs((values**4).mean() - 2.95) > SIGMAS * stats.sem(values**4)


def test_signs_are_fair():
    values = drawn("rademacher")
    assert set(values) == {-1, 1}
    assert abs(values.mean()) < SIGMAS / np.sqrt(COUNT)


@pytest.mark.parametrize("lag", [1, LANES, 2 * LANES, BLOCK])
def test_neighbouring_lanes_pairs_and_blocks_are_independent(lag):
    values = drawn("normal")
    limit = SIGMAS / np.sqrt(COUNT)
    for series in (values, values**2):
        assert abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) < limit
    tainted = values[lag:] + 0.01 * values[:-lag]
    assert abs(np.corrcoef(tainted, values[:-lag])[0, 1]) > limit


def test_a_uniform_is_never_zero_even_from_a_word_of_zeros():
    state, streams = np.zeros((1, BLOCK), SINGLE), 0 * random_streams(1)
    assemble({"u": DRAWS["uniform"]}, SINGLE).run(state, streams, 1)
    assert (state > 0).all()


def test_neighbouring_seeds_and_chunks_share_no_generator():
    chunks = [
        program_and_chunk(load("example1", seed=s), index=i)[1]
        for s in (1, 2, 3)
        for i in (0, 1, 2)
    ]
    states = np.vstack(
        [c.streams.reshape(-1, 4, LANES).transpose(0, 2, 1).reshape(-1, 4) for c in chunks]
    )
    assert len(np.unique(states, axis=0)) == len(states)
