"""A copy of the source, with the scheme, rule and component that docs/architecture.md adds."""

import os
import re
import shutil

from helpers import ROOT


def extended_copy(folder):
    """Returns the environment in which Python imports the copy."""
    for package in ("mixsde_core", "app"):
        shutil.copytree(ROOT / package, folder / package)  # with the compiled kernel
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    examples = re.findall(r"```py\n# (\S+)\n(.*?)```", manual, re.DOTALL)
    assert len(examples) == 3
    for name, code in examples:
        (path := folder / name).write_text(code, encoding="utf-8")
        table = path.with_name("__init__.py")
        entry = rf'\1, "{path.stem.replace("_", "-")}")'
        listed = re.sub(r'(listed\([^)]*"),?\s*\)', entry, table.read_text(encoding="utf-8"))
        table.write_text(listed, encoding="utf-8")
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(folder / "app")])}
