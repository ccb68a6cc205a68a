"""Metropolis's rule for a switch that carries the particle to the matching point."""

from dataclasses import replace

from . import metropolis

RULE = replace(
    metropolis.RULE,
    label="Transport: jump to the matching point",
    latex=r"\min\left(1, \frac{\rho_j(y) \det L_j}{\rho_i(x) \det L_i}\right)",
    transports=True,
)
