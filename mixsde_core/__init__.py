"""Sampling mixture distributions with regime-switching diffusions.

The names in `__all__` are the public interface. Every submodule, and every name that begins with
an underscore, is internal and may change.
"""

from . import components
from .components.banana import Banana
from .components.beta import Beta
from .components.double_well import DoubleWell
from .components.exponential import Exponential
from .components.formula import Formula
from .components.function import Density
from .components.gamma import Gamma
from .components.gaussian import Gaussian
from .components.laplace import Laplace
from .components.log_normal import LogNormal
from .components.logistic import Logistic
from .components.ring import Ring
from .components.skew_normal import SkewNormal
from .components.student_t import StudentT
from .components.uniform import Uniform
from .convergence.order import Convergence, Fit, converge
from .diagnostics.warning import RunWarning
from .errors import ScenarioError
from .estimators.kolmogorov import Kolmogorov, kolmogorov
from .estimators.law import Law, law, laws
from .estimators.result import Histogram, Result
from .estimators.richardson import Extrapolation, richardson
from .estimators.sampling import Samples, run, sample
from .estimators.time_average import TimeAverage, time_average
from .export.saving import plot, save
from .fitting.converters import from_scipy, from_sklearn
from .fitting.data import fit
from .fitting.gaussians import DataFit
from .io.scenario_file import load, presets
from .problems.scenario import Scenario
from .problems.target.target import Target
from .regimes.regime import Regime
from .tuning import auto as _auto  # noqa: F401 - it enters what `auto` calls
from .tuning.best_rates import Setting, Tuning, tune
from .tuning.planning import Plan, plan
from .tuning.spectral_gap import Mixing, mixing
from .version import VERSION

__version__ = VERSION

__all__ = [
    "Banana",
    "Beta",
    "Convergence",
    "DataFit",
    "Density",
    "DoubleWell",
    "Exponential",
    "Extrapolation",
    "Fit",
    "Formula",
    "Gamma",
    "Gaussian",
    "Histogram",
    "Kolmogorov",
    "Laplace",
    "Law",
    "LogNormal",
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
    "Target",
    "TimeAverage",
    "Tuning",
    "Uniform",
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

# A kind of component is public once it is listed, since exported scripts call it by name.
for _kind in components.KINDS.values():
    if _kind.__name__ not in __all__:
        globals()[_kind.__name__] = _kind
        __all__ += [_kind.__name__]
