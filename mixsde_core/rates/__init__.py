"""Rate rules, a file each, and the rates that they give a mixture."""

import re

from ..listing import listed
from .rule import Rule

_FILES = listed(__name__, "density", "scaled", "barker", "metropolis", "gibbs", "transport")
RULES: dict[str, Rule] = {name: file.RULE for name, file in _FILES.items()}

OWN_RULE = "formula"
RULE_LABELS = {name: rule.label for name, rule in RULES.items()} | {OWN_RULE: "Your own formula"}
RULE_NAMES = {name: re.split(r":| \(", label)[0] for name, label in RULE_LABELS.items()}
OWN_KEYS = {"scaled": "beta", OWN_RULE: "formula"}  # the key that each of these rules needs


def foreign_keys(rule: str) -> dict[str, None]:
    """The changes that drop other rules' own keys."""
    return {key: None for owner, key in OWN_KEYS.items() if owner != rule}
