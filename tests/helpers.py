"""Shared by the tests: running single expressions on the kernel, and statistical checks."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mixsde_core.engine.assembler import assemble
from mixsde_core.engine.chunk import Chunk
from mixsde_core.engine.kernel.machine import BLOCK
from mixsde_core.engine.kernel.random import STREAM_WORDS
from mixsde_core.engine.simulation import SINGLE
from mixsde_core.formula.expression import variable
from mixsde_core.problems.scenario import problem_of

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "samples"

EXAMPLES = ("example1", "example2", "example3")
SIGMAS = 4  # a right result fails a check at this many standard errors once in 16,000 seeds


def random_streams(blocks, seed=0):
    return np.random.default_rng(seed).integers(0, 2**32, (blocks, STREAM_WORDS), dtype=np.uint32)


def on_kernel(expression, dtype, seed=0, **inputs):
    """The expression's value after one step, for inputs of one length."""
    count = len(next(iter(inputs.values())))
    blocks = -(-count // BLOCK)
    state = np.zeros((len(inputs) + 1, blocks * BLOCK), dtype)
    state[:-1, :count] = list(inputs.values())
    program = assemble({name: variable(name) for name in inputs} | {"result": expression}, dtype)
    program.run(state, random_streams(blocks, seed), 1)
    return state[-1, :count]


def agrees(result, value):
    """Whether the estimate is within SIGMAS standard errors of the value."""
    return abs(result.estimate - value) <= SIGMAS * result.mc_error / 2


def shares_agree(shares, probabilities, count):
    return all(
        abs(share - p) <= SIGMAS * math.sqrt(p * (1 - p) / count)
        for share, p in zip(shares, probabilities, strict=True)
    )


def codes(result):
    return [warning.code for warning in result.warnings]


def numbers_of(result):
    """Everything in a result but the time it took."""
    return result.to_dict() | {"seconds": None, "counts": result.histogram.counts.tolist()}


def program_and_chunk(scenario, precision=SINGLE, index=0):
    simulation = replace(problem_of(scenario).simulation(), precision=precision)
    step = simulation.step()
    return step.program, Chunk(simulation, index, step.extra_rows)


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)
