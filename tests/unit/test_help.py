"""Every public name has help that names its parameters, and an example that runs."""

import doctest
import inspect
import re

import pytest

import mixsde_app
import mixsde_core

PUBLIC = {
    name: getattr(package, name)
    for package in (mixsde_core, mixsde_app)
    for name in package.__all__
}


def left_out(value):
    text = inspect.getdoc(value)
    heads = " ".join(re.findall(r"^(\S.*?)(?: : .*)?\n    \S", text, re.MULTILINE))
    names = [name for name in inspect.signature(value).parameters if not name.startswith("_")]
    if value is mixsde_core.Scenario:
        names = [
            name for name in dir(value) if name[0] != "_" and name not in ("replace", "dimension")
        ]
    missing = [name for name in names if name not in re.findall(r"\w+", heads) and name != "part"]
    sections = ["Examples", *["Returns"] * inspect.isfunction(value)]
    return missing + [title for title in sections if f"{title}\n---" not in text]


def test_help_has_every_parameter_what_is_returned_and_an_example():
    assert {name: gaps for name, value in PUBLIC.items() if (gaps := left_out(value))} == {}
    assert "Examples" in left_out(re.compile)


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, dict(PUBLIC), name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
