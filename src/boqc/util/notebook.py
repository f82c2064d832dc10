"""How a notebook gets the picture of a program, a result or a plan.

Those classes lie far below the code that draws, and must not import it. So they ask here, and the package's top level
says who answers.
"""

from collections.abc import Callable

Drawer = Callable[[str, object], str]
"""From the kind of a value, such as "program", and the value, to HTML."""
_drawers: list[Drawer] = []


def draw_with(drawer: Drawer) -> None:
    _drawers[:] = [drawer]


def shown(kind: str, value: object) -> str:
    (drawer,) = _drawers
    return drawer(kind, value)
