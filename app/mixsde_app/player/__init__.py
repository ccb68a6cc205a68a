"""The live view as the browser plays it, from a server or from a file. It needs no Panel."""

from pathlib import Path

SCRIPTS = ("dom", "reel", "axes", "marks", "marginal", "grips", "stage", "side_plots", "player")


def asset(name: str) -> str:
    return (Path(__file__).with_name("js") / name).read_text(encoding="utf-8")
