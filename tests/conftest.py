import pytest
from hypothesis import settings

from mixsde_core.dynamics import thinning

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=150, database=None
)
settings.load_profile("seeded")


@pytest.fixture
def unthinned(monkeypatch):
    """Every particle draws for a switch at every step, so paths can be compared one by one."""
    monkeypatch.setattr(thinning, "MOST_CHOSEN", 0)
