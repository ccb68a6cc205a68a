"""Lets a processor with AVX-512 stand in for one without."""

from llvmlite.binding import get_host_cpu_features

from mixsde_core.engine.kernel.lanes import WIDTH

HAS_AVX512 = WIDTH == 64
_FEATURES = ",".join(
    f"{'+' if present and not name.startswith(('avx512', 'evex')) else '-'}{name}"
    for name, present in get_host_cpu_features().items()
)
# For the environment of a new process.
HELD_TO_AVX2 = {"NUMBA_CPU_FEATURES": _FEATURES, "XLA_FLAGS": "--xla_cpu_max_isa=AVX2"}
