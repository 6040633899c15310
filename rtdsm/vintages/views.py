"""Names for a variable as origins see it at a ragged edge.

The view ``ip(t+1)`` holds, in period t, what an origin whose target ends in t sees of ip for t + 1.
It is then a regressor at lag 0 like any other, and no test needs to know of edges.
"""

import re

_VIEW = re.compile(r"(.+)\(t([+-]\d+)?\)")


def term_name(variable: str, lag: int) -> str:
    return f"{variable}(t{-lag:+d})" if lag else f"{variable}(t)"


def viewed(name: str) -> tuple[str, int] | None:
    """The variable and the lag, if ``name`` is a view."""
    match = _VIEW.fullmatch(name)
    return (match[1], -int(match[2] or 0)) if match else None


def variable_in(name: str) -> str:
    return (viewed(name) or (name, 0))[0]
