"""Tells a visitor's input from a value that the page gave a widget, as Param reports both."""

from collections.abc import Callable
from typing import Any

_being_set: list[Any] = []  # only ever on the event loop


def set_quietly(widget: Any, **values: Any) -> None:
    _being_set.append(widget)
    try:
        widget.param.update(**values)
    finally:
        _being_set.pop()


def on_input(widget: Any, action: Callable[[Any], object], name: str = "value") -> None:
    """`action` gets each new value, unless that was set quietly."""
    widget.param.watch(lambda event: widget in _being_set or action(event.new), name)
