"""The kernel's own vector code, on this processor and as it is compiled for lesser ones."""

import ctypes
import gc
import itertools
import json
import mmap
import os
import platform
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from helpers import EXAMPLES, on_kernel
from mixsde_core import load, run
from mixsde_core.engine import program
from mixsde_core.engine.chunk import Chunk
from mixsde_core.engine.kernel.compiling import inlined
from mixsde_core.engine.kernel.lanes import FEATURES
from mixsde_core.formula.expression import apply, linear, pick_linear, substitute, variable
from mixsde_core.problems.scenario import problem_of

_LOCKED = 2**16  # bytes; more than a register
_ANSWERS = """
import json, test_vectors as here
for dtype in ("float32", "float64"):
    here.test_each_particle_gets_the_weights_of_its_own_regime(range(9), 5, dtype)
print(json.dumps(here.answers()))
"""


def answers():
    scenarios = [load(name, M=3000, T=2) for name in (*EXAMPLES, "ring")]
    return [[run(one).estimate, problem_of(one).step_cost] for one in scenarios]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("terms", [1, 2, 3, 4, 5, 20])
@pytest.mark.parametrize("regimes", [range(2), range(4), range(9), (1, 6, 7, 30)], ids=str)
def test_each_particle_gets_the_weights_of_its_own_regime(regimes, terms, dtype):
    generator = np.random.default_rng(terms)
    m, x = generator.choice(regimes, 1500), generator.normal(size=(terms, 1500))
    weights = generator.normal(size=(max(regimes) + 1, terms + 1))
    rows = {f"x{axis}": part for axis, part in enumerate(x)}
    read = [variable(name) for name in rows]
    forms = {key: linear(weights[key, 1:], read, weights[key, 0]) for key in regimes}
    assert (merged := pick_linear(variable("m"), forms)).op == "linear_by"
    right = weights[m, 0] + (weights[m, 1:] * x.T).sum(axis=1)
    assert on_kernel(merged, dtype, m=m, **rows) == pytest.approx(right, abs=1e-5)


@pytest.mark.parametrize("odd_one", range(6))
def test_a_formula_among_linear_forms_keeps_its_own_regime(odd_one):
    m, x = np.arange(600) % 6, np.linspace(-2, 2, 600)
    x_row = variable("x")
    forms = {key: linear([key + 1], [x_row], key) for key in range(6)}
    merged = pick_linear(variable("m"), forms | {odd_one: apply("sin", x_row)})
    right = np.where(m == odd_one, np.sin(x), m + (m + 1) * x)
    assert on_kernel(merged, np.float32, m=m, x=x) == pytest.approx(right, abs=1e-5)


@pytest.mark.parametrize("known", [{"m": 2}, {"y": 3}, {"m": 2, "x": 1, "y": 3}], ids=str)
def test_a_regime_or_a_term_may_turn_out_to_be_a_constant(known):
    rows = {"m": np.arange(90) % 3, "x": np.linspace(-2, 2, 90), "y": np.linspace(0, 1, 90)}
    read = [variable("x"), variable("y")]
    forms = {key: linear([key + 1, 2], read, key) for key in range(3)}
    (merged,) = substitute([pick_linear(variable("m"), forms)], known)
    m, x, y = (rows | known).values()
    assert on_kernel(merged, np.float64, **rows) == pytest.approx(m + (m + 1) * x + 2 * y)


def before_a_locked_page(size, dtype):
    length = size * np.dtype(dtype).itemsize
    room = -(-length // mmap.PAGESIZE) * mmap.PAGESIZE
    whole = np.frombuffer(mmap.mmap(-1, room + _LOCKED), np.uint8)
    assert not ctypes.CDLL(None).mprotect(ctypes.c_void_p(whole.ctypes.data + room), _LOCKED, 0)
    return whole[room - length : room].view(dtype)


def step_in_fenced_memory():
    program._aligned = before_a_locked_page
    for name, scheme, M in itertools.product((*EXAMPLES, "ring"), ("euler", "mala"), (3, 1024)):
        simulation = problem_of(load(name, scheme=scheme, M=M)).simulation()
        for precision in (np.float32, np.float64):
            own = replace(simulation, precision=np.dtype(precision))
            Chunk(own, 0, own.step().extra_rows).advance(own.step().program, 3)


@pytest.mark.skipif(sys.platform != "linux", reason="locks pages with mprotect")
def test_the_kernel_stays_inside_its_memory():
    """A read past the end changes no number, and crashes only where no page happens to follow."""
    call = "import test_vectors as here; here.step_in_fenced_memory()"
    control = "print('inside', flush=True); here.before_a_locked_page(8, 'f4').base[-1]"
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", f"{call}; {control}"]
    done = subprocess.run(command, env=os.environ | paths, capture_output=True, check=False)
    assert (done.stdout, done.returncode) == (b"inside\n", -signal.SIGSEGV), done.stderr


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86's features")
@pytest.mark.parametrize("features", ["+sse2", "+ssse3", "+avx2"])
def test_a_lesser_processor_takes_the_same_paths_at_the_same_cost(features, tmp_path):
    if features not in FEATURES:
        pytest.skip("this processor is lesser still")
    own = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features}
    own |= {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, "-c", _ANSWERS], env=os.environ | own)
    # One particle that switched differently would move an estimate by about 1e-3.
    np.testing.assert_allclose(json.loads(printed), answers(), rtol=1e-5)


def test_numba_still_has_the_hooks_that_shorten_compiling():
    part = inlined(lambda x: 2 * x)
    part.compile("int64(int64)")
    assert type(part.overloads[part.signatures[0]].library).__name__ == "_OnlyForCallers"
    assert gc.isenabled()
