"""The scheme, rule and component that docs/architecture.md adds are offered by the page."""

import pytest

from dashboard import Dashboard, free_port, panel_serve, serving
from extended import extended_copy


@pytest.mark.slow
def test_they_can_be_chosen_and_sample_the_target(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", extended_copy(tmp_path)["PYTHONPATH"])
    port, log = free_port(), tmp_path / "log"
    with serving(panel_serve(port), port, log, tmp_path):
        dashboard = Dashboard(browser, f"http://127.0.0.1:{port}/app", held=True)
        dashboard.choose("Scheme", "Heun")
        dashboard.choose("Kind", "Gumbel")
        dashboard.enter("Width", "1")
        # (0.5·(γ² + π²/6) + 0.2·√(2π)·9.25) / (0.5 + 0.2·√(2π)), with γ Euler's constant
        dashboard.shows("exact 5.619")
        dashboard.choose("Scheme", "MALA")
        dashboard.choose("Rate rule", "Square root")
        dashboard.finishes()
        dashboard.does_not_show("Not applied")
        dashboard.shows("accepted")
        dashboard.page.close()
    assert dashboard.errors == [] and "Traceback" not in log.read_text()
