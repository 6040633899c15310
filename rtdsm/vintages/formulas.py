"""Variables defined by formulas: parsed against a whitelist, computed inside each vintage."""

import ast
import graphlib
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rtdsm.errors import InputError, concerning
from rtdsm.settings import LONGEST_WINDOW
from rtdsm.text import counted, suggestion
from rtdsm.vintages.calendar import Floats
from rtdsm.vintages.functions import FUNCTIONS
from rtdsm.vintages.views import variable_in, viewed

_MAX_LENGTH = 1000
_OPERATORS: dict[type[ast.AST], Callable[..., Floats]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


@dataclass(frozen=True)
class _Operation:
    text: str
    apply: Callable[..., Floats]
    operands: tuple["_Node", ...]
    settings: tuple[float, ...] = ()
    two_sided: bool = False


_Node: TypeAlias = _Operation | str | float


class Formulas:
    """A study's variables, checked for unknown names and circles."""

    def __init__(self, definitions: Mapping[str, str], series: Collection[str]) -> None:
        self._trees: dict[str, _Node] = {}
        self._uses: dict[str, set[str]] = {name: set() for name in series}
        known = [name for name in [*series, *definitions] if name.isidentifier()]
        for name, text in definitions.items():
            with concerning(_subject(name)):
                if name in series:
                    raise InputError("a series has this name too. Rename one of them.")
                self._trees[name] = _parse(text, known)
                self._uses[name] = _names(self._trees[name])
                if not self._uses[name]:
                    raise InputError("it is a constant. Models have an intercept by default.")
        try:
            self._order = list(graphlib.TopologicalSorter(self._uses).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            raise InputError(
                f"variable '{circle[0]}' is circular: {' uses '.join(circle)}. "
                "Define one of them from the series."
            ) from None

    def named_by(self, name: str) -> list[str]:
        return sorted(self._uses[name])

    def needed_for(self, names: Iterable[str]) -> list[str]:
        """``names`` and all that they use, each after what it uses."""
        needed = set(map(variable_in, names))
        for name in reversed(self._order):
            if name in needed:
                needed |= self._uses[name]
        return [name for name in self._order if name in needed]

    def series_for(self, names: Iterable[str]) -> list[str]:
        return [name for name in self.needed_for(names) if name not in self._trees]

    def is_made_from(self, name: str, source: str) -> bool:
        """Whether ``name`` holds nothing that the history of ``source`` does not."""
        if viewed(name):  # Its months, or its period, are not in any variable's history.
            return name == source
        series = self.series_for([source])
        if name == source or (len(series) == 1 and self.series_for([name]) == series):
            return True
        uses = self._uses[name]
        return bool(uses) and all(self.is_made_from(used, source) for used in uses)

    def is_two_sided(self, name: str) -> bool:
        """Whether a period's value depends on later periods, as a filter's does."""
        trees = [self._trees[used] for used in self.needed_for([name]) if used in self._trees]
        return any(map(_is_two_sided, trees))

    def memory(self, name: str) -> int:
        """At least as many periods as a value looks back over, if it is not two-sided."""
        trees = [self._trees[used] for used in self.needed_for([name]) if used in self._trees]
        return sum(map(_memory, trees))

    def compute(
        self, names: Collection[str], series: Mapping[str, Floats], place: Callable[[int, int], str]
    ) -> dict[str, Floats]:
        """Evaluate ``names`` on arrays with a row per vintage; ``place`` words a bad cell."""
        values = dict(series)
        shape = next(iter(series.values())).shape

        def evaluate(node: _Node) -> Floats:
            if isinstance(node, str):
                return values[node]
            if not isinstance(node, _Operation):
                return np.broadcast_to(node, shape)
            operands = [evaluate(operand) for operand in node.operands]
            try:
                with np.errstate(divide="raise", invalid="raise", over="raise"):
                    result = node.apply(*operands, *node.settings)
            except FloatingPointError:
                raise _undefined(node, operands, place) from None
            if node.apply is np.power:  # NaN ** 0 is 1 in floating point.
                result[np.isnan(operands[0]) | np.isnan(operands[1])] = np.nan
            return result

        for name in self.needed_for(names):
            if name in self._trees:
                with concerning(_subject(name)):
                    values[name] = evaluate(self._trees[name])
        return {name: values[variable_in(name)] for name in names}


def _undefined(
    node: _Operation, operands: list[Floats], place: Callable[[int, int], str]
) -> InputError:
    with np.errstate(all="ignore"):
        bad = ~np.isfinite(node.apply(*operands, *node.settings))
        # Missing inputs explain some of those cells; harmless stand-ins show which.
        stand_ins = [np.where(np.isnan(operand), np.nan, 1.0) for operand in operands]
        bad &= ~np.isnan(node.apply(*stand_ins, *node.settings))
    if not bad.any():
        return InputError(f"{node.text} is too large to compute. Rescale the data.")
    row, column = (int(index) for index in np.argwhere(bad)[0])
    inputs = " and ".join(f"{operand[row, column]:g}" for operand in operands)
    rule = "A log needs positive values" if node.apply is np.log else "It has no finite value there"
    return InputError(
        f"{node.text} is undefined for {place(row, column)}, where it is given {inputs}. {rule}: "
        "change the formula, or leave early periods out with the series' `start`."
    )


def _names(node: _Node) -> set[str]:
    if isinstance(node, _Operation):
        return set().union(*map(_names, node.operands))
    return {node} if isinstance(node, str) else set()


def _is_two_sided(node: _Node) -> bool:
    return isinstance(node, _Operation) and (
        node.two_sided or any(map(_is_two_sided, node.operands))
    )


def _memory(node: _Node) -> int:
    if not isinstance(node, _Operation):
        return 0
    return int(sum(node.settings)) + max(map(_memory, node.operands))


def _subject(name: str) -> str:
    return f"variable '{name}'" if name.isidentifier() else name


def _parse(text: str, known: list[str]) -> _Node:
    if len(text) > _MAX_LENGTH:
        raise InputError(f"the formula is over {_MAX_LENGTH} characters. Split it into variables.")
    # Excel's power sign, and the signs that word processors put in.
    plain = " ".join(text.replace("^", "**").translate(str.maketrans("−–×", "--*")).split())
    try:
        tree = ast.parse(plain, mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(f"cannot read '{text}'. Check its brackets and operators.") from None
    try:
        # Python normalises the identifiers that it parses.
        return _build(tree, {unicodedata.normalize("NFKC", name): name for name in known})
    except RecursionError:
        raise InputError("the formula is nested too deeply. Split it into variables.") from None


def _build(node: ast.expr, known: dict[str, str]) -> _Node:
    text = ast.unparse(node)
    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
            return float(value)
        case ast.Name(id=name):
            if name not in known:
                raise InputError(
                    f"'{name}' is not a series or a variable. {suggestion(name, list(known))}"
                )
            return known[name]
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _Operation(text, _OPERATORS[type(op)], (_build(operand, known),))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            operands = (_build(left, known), _build(right, known))
            return _Operation(text, _OPERATORS[type(op)], operands)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name.lower() not in FUNCTIONS:
                raise InputError(f"'{name}' is no function. {suggestion(name, list(FUNCTIONS))}")
            function = FUNCTIONS[name.lower()]
            settings = _settings(name.lower(), arguments, text)
            series = tuple(_build(one, known) for one in arguments[: function.series])
            return _Operation(text, function.apply, series, settings, function.two_sided)
    raise InputError(
        f"'{text}' is not allowed. A formula has numbers, names, + - * / ** and the functions "
        f"{', '.join(FUNCTIONS)}."
    )


def _settings(name: str, arguments: list[ast.expr], text: str) -> tuple[float, ...]:
    function = FUNCTIONS[name]
    match arguments[function.series :]:
        case _ if len(arguments) < function.series:
            pass
        case [] if function.setting is None:
            return ()
        case [] if function.default is not None:
            return (function.default,)
        case [ast.Constant(value=int() | float() as value)] if (
            function.setting and 0 < value < 1e12 and (isinstance(value, int) or not function.whole)
        ):
            if function.whole and value > LONGEST_WINDOW:
                raise InputError(f"in '{text}', {value:,} periods is longer than any series.")
            return (value,)
    if function.setting is None:
        raise InputError(f"in '{text}', {name} takes {counted(function.series, 'argument')}.")
    rule = (
        "a whole number from 1 (less would look ahead)" if function.whole else "a positive number"
    )
    raise InputError(f"in '{text}', write {name}(x, {function.setting}) with {rule}.")
