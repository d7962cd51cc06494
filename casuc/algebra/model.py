"""An optimisation model: named blocks, an objective, and operations on them."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, ShapeOrLabels, fitted, make_axes, shape_of
from casuc.algebra.blocks import Constraint, Parameter, Variable
from casuc.algebra.compiled import Compiled, blocks_in
from casuc.algebra.errors import ModelError
from casuc.algebra.expression import Expression, Relation, as_expression, flattened
from casuc.algebra.formulas import CONE
from casuc.algebra.printing import model_text
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solution import TOLERANCE, Solution, Violation, named
from casuc.algebra.solvers import run_solver
from casuc.spelling import advice


class Model:
    """Variables, parameters and constraints share one set of names; `model["name"]` returns the block."""

    def __init__(self, name: str = "") -> None:
        self.name = name
        self._blocks: dict[str, Variable | Parameter | Constraint] = {}
        self._aliases: dict[str, Expression] = {}
        self._objective, self._sign = as_expression(0), 1.0
        self._relaxed = False
        self._compiled: dict[str, Compiled] = {}

    def variable(
        self,
        name: str,
        shape: ShapeOrLabels = (),
        *,
        lower: Any = -np.inf,
        upper: Any = np.inf,
        start: Any = 0.0,
        binary: bool = False,
    ) -> Variable:
        """Add decisions. `shape` is a length, a shape, or labels by axis, as in `{"unit": names, "period": hours}`."""
        return self._added(Variable(name, make_axes(shape), lower, upper, start, binary))

    def parameter(self, name: str, value: Any) -> Parameter:
        """Add numbers whose `value` can change between solves."""
        return self._added(Parameter(name, make_axes(np.shape(value)), value))

    def constraint(
        self,
        name: str,
        relation: Relation,
        *,
        where: Any = True,
        labels: Mapping[str, Iterable[Any]] | None = None,
        lazy: bool = False,
    ) -> Constraint:
        """Add a row wherever the mask is true. A solver may leave `lazy` rows out for as long as they hold."""
        if not isinstance(relation, Relation):
            raise ModelError(f"constraint {name!r} needs a comparison of expressions, not {type(relation).__name__}")
        shape = relation.body.shape
        if relation.sense == CONE:  # a mask and labels go by cone, and so lack the last axis
            where = np.asarray(where)[..., None]
            labels = labels and {**labels, "": range(shape[-1])}
        axes = relation.body._axes if labels is None else make_axes(labels)
        if shape_of(axes) != shape:
            raise ModelError(f"constraint {name!r} has shape {shape}, but its labels have shape {shape_of(axes)}")
        mask = fitted(where, shape, f"the mask of {name!r}") != 0
        # A row such as `x <= inf` is no row.
        mask &= (relation.body._constant != {"<=": -np.inf, ">=": np.inf}.get(relation.sense)).reshape(shape)
        body = relation.body._taken(np.flatnonzero(mask), make_axes(int(mask.sum())))
        self._validate(body, f"constraint {name!r}")
        return self._added(Constraint(name, body, relation.sense, axes, mask, lazy))

    def alias(self, name: str, expression: Expression) -> None:
        """Let `model[name]` give an expression, for as long as no block has that name."""
        self._aliases[name] = expression

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(self._of_kind(Variable))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(self._of_kind(Parameter))

    @property
    def is_maximised(self) -> bool:
        return self._sign < 0

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """In the order in which they were added."""
        return tuple(self._of_kind(Constraint))

    @property
    def objective(self) -> Expression:
        return self._objective

    def minimize(self, objective: Any) -> None:
        """Set or replace the objective."""
        self._set_objective(as_expression(objective), 1.0)

    def maximize(self, objective: Any) -> None:
        self._set_objective(as_expression(objective), -1.0)

    def relax(self, relaxed: bool = True) -> None:
        """Let binary variables take any value between their bounds; `relax(False)` undoes it."""
        self._relaxed = relaxed

    def fix(self, variable: Variable, value: Any, *, where: Any = True) -> None:
        """Hold a variable at a value wherever the mask is true. Its bounds return with `unfix`."""
        if not isinstance(variable, Variable) or self._blocks.get(variable.name) is not variable:
            raise ModelError("fix takes a whole variable of this model; choose its elements with where=")
        mask = fitted(where, variable.shape, f"the mask of {variable.name!r}") != 0
        variable._fixed[mask] = fitted(value, variable.shape, f"the value of {variable.name!r}")[mask]

    def unfix(self, variable: Variable) -> None:
        self.fix(variable, np.nan)

    def make_elastic(self, constraint: Constraint | str, price: float) -> Expression:
        """Let a constraint be missed, at a price per unit that joins the objective. Returns each row's miss."""
        block = named(self.constraints, constraint if isinstance(constraint, str) else constraint.name, "constraint")
        if block.sense == CONE:
            raise ModelError(f"the cones {block.name!r} cannot be made elastic; add a variable to their radius")
        signs = np.array({">=": [1], "<=": [-1], "==": [1, -1]}[block.sense])
        slack = self.variable(f"slack of {block.name}", (len(signs), block.body.size), lower=0)
        self._blocks[block.name] = replace(block, body=block.body + signs @ slack)
        self._set_objective(self._objective + self._sign * price * slack.sum(), self._sign)
        row = np.where(block.mask, np.cumsum(block.mask).reshape(block.mask.shape), 0)
        return flattened([as_expression(0), slack.sum(axis=0)])._taken(row, block.axes)

    def start_from(self, solution: Solution) -> None:
        """Make an earlier solution of this model the starting point."""
        for variable in solution._variables:
            variable.start = solution.value(variable)

    def solve(self, solver: str, **options: Any) -> Solution:
        """Solve by "pslp", "ipopt", "highs", "bonmin" or "clarabel". A failed solve returns a status."""
        started, program = time.perf_counter(), self._program()
        outcome = run_solver(solver, program, options)
        return Solution(list(self._blocks.values()), program, outcome, self._sign, time.perf_counter() - started)

    def violations(self, tolerance: float = TOLERANCE) -> list[Violation]:
        """What the start values break, worst first."""
        program = self._program()
        return Solution(list(self._blocks.values()), program, Outcome("", program.start), 1, 0).violations(tolerance)

    def __getitem__(self, name: str) -> Any:
        known = self._aliases | self._blocks
        if name not in known:
            raise ModelError(f"no block named {name!r}; {advice(str(name), known, most=len(known))}")
        return known[name]

    def __repr__(self) -> str:
        goal = "minimize" if self._sign > 0 else "maximize"
        return model_text(self.name, goal, self._objective, list(self._blocks.values()), self._relaxed)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"

    def _added(self, block: Any) -> Any:
        if block.name in self._blocks:
            raise ModelError(f"the model already has a block named {block.name!r}")
        self._blocks[block.name] = block
        self._compiled.clear()
        return block

    def _set_objective(self, objective: Expression, sign: float) -> None:
        if objective.size != 1:
            raise ModelError(f"the objective must be one number, not shape {objective.shape}; use .sum()")
        self._validate(objective, "the objective")
        self._objective, self._sign = objective, sign
        self._compiled.pop("objective", None)

    def _validate(self, expression: Expression, what: str) -> None:
        for source in blocks_in(expression):
            if getattr(self._blocks.get(source.name), "_source", None) is not source:
                raise ModelError(f"{what} uses {source.name!r} of another model")
        numbers = [expression._constant, *(matrix.data for matrix in expression._terms.values())]
        if not all(np.isfinite(part).all() for part in numbers):
            raise ModelError(f"{what} has a coefficient or constant that is NaN or infinite")

    def _program(self) -> Program:
        variables, parameters, constraints = (self._of_kind(kind) for kind in (Variable, Parameter, Constraint))
        if not sum(variable.size for variable in variables):
            raise ModelError("the model has no variables")
        sources = [block._source for block in variables], [block._source for block in parameters]
        if "rows" not in self._compiled:
            self._compiled["rows"] = Compiled(flattened([block.body for block in constraints]), *sources)
        if "objective" not in self._compiled:
            self._compiled["objective"] = Compiled(self._objective * self._sign, *sources)
        lower, upper = map(_joined, zip(*(variable._bounds() for variable in variables), strict=True))
        sizes = [block.body.size for block in constraints]
        senses = np.repeat(np.array([block.sense for block in constraints], dtype=str), sizes)
        return Program(
            objective=self._compiled["objective"],
            rows=self._compiled["rows"],
            parameters=_joined(parameter.value for parameter in parameters),
            lower=lower,
            upper=upper,
            start=_joined(variable.start for variable in variables),
            integer=np.concatenate([np.full(v.size, v.binary and not self._relaxed) for v in variables]),
            row_lower=np.where(np.isin(senses, ("<=", CONE)), -np.inf, 0.0),
            row_upper=np.where(np.isin(senses, (">=", CONE)), np.inf, 0.0),
            lazy=np.repeat(np.array([block.lazy for block in constraints], dtype=bool), sizes),
            cones=tuple(_cone_rows(constraints)),
        )

    def _of_kind(self, kind: type) -> list[Any]:
        return [block for block in self._blocks.values() if isinstance(block, kind)]


def _cone_rows(constraints: list[Constraint]) -> Iterator[Array]:
    first = 0
    for block in constraints:
        if block.sense == CONE:
            yield first + np.arange(block.body.size).reshape(-1, block.mask.shape[-1])
        first += block.body.size


def _joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([[], *(array.ravel() for array in arrays)])
