"""Sampling mixture distributions with regime-switching diffusions.

The names in `__all__` are the public interface, described in docs/python.md. Every
submodule, and every name that begins with an underscore, is internal and may change.
"""

from .io.scenario_file import load, presets
from .model.components import Formula, Gaussian
from .model.errors import ScenarioError
from .model.scenario import Scenario
from .studies.averaging import TimeAverage, time_average
from .studies.convergence import Convergence, Fit, converge
from .studies.extrapolation import Extrapolation, richardson
from .studies.noise_free import Law, law, laws
from .studies.planning import Plan, plan
from .studies.relaxation import Mixing, mixing
from .studies.result import Histogram, Result
from .studies.sampling import run
from .studies.tuning import Setting, Tuning, tune
from .studies.warnings import RunWarning

__version__ = "0.1.0"

__all__ = [
    "Convergence",
    "Extrapolation",
    "Fit",
    "Formula",
    "Gaussian",
    "Histogram",
    "Law",
    "Mixing",
    "Plan",
    "Result",
    "RunWarning",
    "Scenario",
    "ScenarioError",
    "Setting",
    "TimeAverage",
    "Tuning",
    "converge",
    "law",
    "laws",
    "load",
    "mixing",
    "plan",
    "presets",
    "richardson",
    "run",
    "time_average",
    "tune",
]
