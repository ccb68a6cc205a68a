"""Sampling mixture distributions with regime-switching diffusions.

The names in `__all__` are the public interface, described in docs/python.md. Every
submodule, and every name that begins with an underscore, is internal and may change.
"""

from .io.data import fit
from .io.running import run
from .io.saving import plot, save
from .io.scenario_file import load, presets
from .model.components import (
    Banana,
    DoubleWell,
    Formula,
    Gaussian,
    Laplace,
    Logistic,
    Ring,
    SkewNormal,
    StudentT,
)
from .model.errors import ScenarioError
from .model.scenario import Scenario
from .model.system.regime import Regime
from .studies.adopting import from_scipy, from_sklearn
from .studies.averaging import TimeAverage, time_average
from .studies.convergence import Convergence, Fit, converge
from .studies.extrapolation import Extrapolation, richardson
from .studies.fitting import DataFit
from .studies.kolmogorov import Kolmogorov, kolmogorov
from .studies.noise_free import Law, law, laws
from .studies.planning import Plan, plan
from .studies.relaxation import Mixing, mixing
from .studies.result import Histogram, Result
from .studies.sampling import Samples, sample
from .studies.tuning import Setting, Tuning, tune
from .studies.warnings import RunWarning
from .version import VERSION

__version__ = VERSION

__all__ = [
    "Banana",
    "Convergence",
    "DataFit",
    "DoubleWell",
    "Extrapolation",
    "Fit",
    "Formula",
    "Gaussian",
    "Histogram",
    "Kolmogorov",
    "Laplace",
    "Law",
    "Logistic",
    "Mixing",
    "Plan",
    "Regime",
    "Result",
    "Ring",
    "RunWarning",
    "Samples",
    "Scenario",
    "ScenarioError",
    "Setting",
    "SkewNormal",
    "StudentT",
    "TimeAverage",
    "Tuning",
    "converge",
    "fit",
    "from_scipy",
    "from_sklearn",
    "kolmogorov",
    "law",
    "laws",
    "load",
    "mixing",
    "plan",
    "plot",
    "presets",
    "richardson",
    "run",
    "sample",
    "save",
    "time_average",
    "tune",
]
