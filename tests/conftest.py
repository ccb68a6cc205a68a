import os

import pytest
from hypothesis import settings

# Set before NumPy loads. The workers fill the cores already, and idle BLAS threads spin.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=150, database=None
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compiles the kernel in both precisions, for every worker and subprocess to load from disk."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        from mixsde_core import Gaussian, Scenario, run

        for mean in (0, 1e9):
            run(Scenario([Gaussian(mean, 1)], M=10, T=1))


@pytest.fixture
def unthinned(monkeypatch):
    """Every particle draws for a switch at every step, so paths can be compared one by one."""
    from mixsde_core.dynamics import thinning

    monkeypatch.setattr(thinning, "MOST_CHOSEN", 0)
