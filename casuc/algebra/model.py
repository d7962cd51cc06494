"""An optimisation model: named blocks, an objective, and operations on them."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, ShapeOrLabels, make_axes, shape_of
from casuc.algebra.blocks import Constraint, Parameter, Variable
from casuc.algebra.compiled import Compiled, blocks_in
from casuc.algebra.errors import ModelError
from casuc.algebra.expression import Expression, Relation, as_expression, flattened
from casuc.algebra.formulas import CONE
from casuc.algebra.labels.frames import axes_of
from casuc.algebra.labels.matching import fitted
from casuc.algebra.linear.conflict import Conflict, find_conflict
from casuc.algebra.linear.writing import exported, write_file
from casuc.algebra.printing import model_text
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solution import TOLERANCE, Solution, Violation, named
from casuc.algebra.solvers import run_solver
from casuc.algebra.stacked import Stacked
from casuc.spelling import advice


class Model:
    """Variables, parameters and constraints share one set of names; `model["name"]` returns the block."""

    def __init__(self, name: str = "") -> None:
        self.name = name
        self._blocks: dict[str, Variable | Parameter | Constraint] = {}
        self._aliases: dict[str, Expression] = {}
        self._objective, self._sign = as_expression(0), 1.0
        self._relaxed = False
        self._dual_starts: dict[Constraint, Array] = {}
        self._compiled: dict[str, Compiled] = {}
        self._changes_last_rows = False
        self._warned: set[frozenset[str]] = set()

    def variable(
        self,
        name: str,
        shape: ShapeOrLabels = (),
        *,
        lower: Any = -np.inf,
        upper: Any = np.inf,
        start: Any = 0.0,
        binary: bool = False,
        integer: bool = False,
    ) -> Variable:
        """Add decisions. `shape` is a length, a shape, or labels by axis, as in `{"unit": names, "period": hours}`."""
        return self._added(Variable(name, make_axes(shape, self._warned), lower, upper, start, binary, integer))

    def parameter(self, name: str, value: Any) -> Parameter:
        """Add numbers whose `value` can change between solves. A pandas object gives the axes its labels."""
        return self._added(Parameter(name, axes_of(value), value))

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
        return self._added(self._rows(name, relation, where, labels, lazy))

    def remove(self, constraint: Constraint | str) -> None:
        """Take a constraint out. Earlier solutions still have it."""
        del self._blocks[self._constraint(constraint).name]
        self._compiled.clear()

    def replace(
        self,
        constraint: Constraint | str,
        relation: Relation,
        *,
        where: Any = True,
        labels: Mapping[str, Iterable[Any]] | None = None,
        lazy: bool = False,
    ) -> Constraint:
        """Put other rows in a constraint's place, under its name. Nothing else of the old one is kept.

        Replacing the last constraint is quick, since the others keep their derivatives.
        """
        block = self._rows(self._constraint(constraint).name, relation, where, labels, lazy)
        self._blocks[block.name] = block
        if block is self.constraints[-1]:
            self._compiled.pop("rows", None)
            self._changes_last_rows = True
        else:
            self._compiled.clear()
        return block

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
        """Let integer and binary variables take any value between their bounds; `relax(False)` undoes it."""
        self._relaxed = relaxed

    def fix(self, variable: Variable, value: Any, *, where: Any = True) -> None:
        """Hold a variable at a value wherever the mask is true. Its bounds return with `unfix`."""
        if not isinstance(variable, Variable) or self._blocks.get(variable.name) is not variable:
            raise ModelError("fix takes a whole variable of this model; choose its elements with where=")
        mask = fitted(where, variable._axes, f"the mask of {variable.name!r}") != 0
        variable._fixed[mask] = fitted(value, variable._axes, f"the value of {variable.name!r}")[mask]

    def unfix(self, variable: Variable) -> None:
        self.fix(variable, np.nan)

    def make_elastic(self, constraint: Constraint | str, price: Any) -> Expression:
        """Let a constraint be missed, at a price per unit that joins the objective. Returns each row's miss.

        The price may differ by row. Where it is infinite, the row stays hard.
        """
        block = self._constraint(constraint)
        if block.sense == CONE:
            raise ModelError(f"the cones {block.name!r} cannot be made elastic; add a variable to their radius")
        name = f"slack of {block.name}"
        if any(source.name.rstrip("'") == name for source in blocks_in(block.body)):
            raise ModelError(f"constraint {block.name!r} is elastic already")
        while name in self._blocks:  # left by a constraint that has been replaced
            name += "'"
        prices, is_hard = self._prices(block, price)
        signs = np.array({">=": [1], "<=": [-1], "==": [1, -1]}[block.sense])
        slack = self.variable(name, (len(signs), block.body.size), lower=0, upper=np.where(is_hard, 0, np.inf))
        self._blocks[block.name] = replace(block, body=block.body + signs @ slack)
        self._set_objective(self._objective + self._sign * (prices * slack).sum(), self._sign)
        row = np.where(block.mask, np.cumsum(block.mask).reshape(block.mask.shape), 0)
        return flattened([as_expression(0), slack.sum(axis=0)])._taken(row, block.axes)

    def start_from(self, solution: Solution) -> None:
        """Make an earlier solution of this model the starting point."""
        for variable in solution._variables:
            variable.start = solution.value(variable)
        kept = [block for block in solution._constraints if solution.has_duals and block in self.constraints]
        self.start_duals({block.name: solution.dual(block) for block in kept})

    def start_duals(self, duals: Mapping[str, Any]) -> None:
        """Duals for "ipm" to start from, by the constraint's name. They replace all earlier ones; others start at 0."""
        blocks = {name: self._constraint(name) for name in duals}
        self._dual_starts = {
            block: fitted(duals[name], block.axes, f"the duals of {name!r}")[block.mask]
            for name, block in blocks.items()
        }

    def solve(self, solver: str, **options: Any) -> Solution:
        """Solve by "pslp", "ipopt", "ipm", "highs", "bonmin" or "clarabel". A failed solve returns a status."""
        started, program = time.perf_counter(), self._program()
        outcome = run_solver(solver, program, options)
        return Solution(list(self._blocks.values()), program, outcome, self._sign, time.perf_counter() - started)

    def violations(self, tolerance: float = TOLERANCE) -> list[Violation]:
        """What the start values break, worst first."""
        program = self._program()
        return Solution(list(self._blocks.values()), program, Outcome("", program.start), 1, 0).violations(tolerance)

    def conflict(self, *, time_limit: float = 60.0) -> Conflict:
        """Rows and bounds of an infeasible linear model that cannot all hold, though any fewer of them can."""
        return find_conflict(self._program(), self.variables, self.constraints, time_limit)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a linear model as an LP or an MPS file, by the suffix."""
        write_file(exported(self.name, self._program(), self.variables, self.constraints, self._sign), Path(path))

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

    def _constraint(self, constraint: Constraint | str) -> Constraint:
        if not isinstance(constraint, Constraint | str):
            raise ModelError(f"expected a constraint or its name, not {type(constraint).__name__}")
        return named(self.constraints, constraint if isinstance(constraint, str) else constraint.name, "constraint")

    def _rows(self, name: str, relation: Relation, where: Any, labels: Any, lazy: bool) -> Constraint:
        if not isinstance(relation, Relation):
            raise ModelError(f"constraint {name!r} needs a comparison of expressions, not {type(relation).__name__}")
        shape, is_cone = relation.body.shape, relation.sense == CONE
        if is_cone:  # a mask and labels go by cone, and so lack the last axis
            labels = labels and {**labels, "": range(shape[-1])}
        axes = relation.body._axes if labels is None else make_axes(labels, self._warned)
        if shape_of(axes) != shape:
            raise ModelError(f"constraint {name!r} has shape {shape}, but its labels have shape {shape_of(axes)}")
        if is_cone:
            where = fitted(where, axes[:-1], f"the mask of {name!r}")[..., None]
        mask = fitted(where, axes, f"the mask of {name!r}") != 0
        # A row such as `x <= inf` is no row.
        mask &= (relation.body._constant != {"<=": -np.inf, ">=": np.inf}.get(relation.sense)).reshape(shape)
        body = relation.body._taken(np.flatnonzero(mask), make_axes(int(mask.sum())))
        self._validate(body, f"constraint {name!r}")
        return Constraint(name, body, relation.sense, axes, mask, lazy)

    def _prices(self, block: Constraint, price: Any) -> tuple[Any, Any]:
        """For each row: what a miss costs, and whether none is allowed."""
        what = f"the price of {block.name!r}"
        if isinstance(price, Expression):
            self._validate(price, what)
            spread = Expression({}, np.zeros(block.mask.size), block.axes) + price
            if spread.shape != block.mask.shape:
                raise ModelError(f"{what} must fit shape {block.mask.shape}, not shape {price.shape}")
            return flattened([spread])[np.flatnonzero(block.mask)], False
        prices = fitted(price, block.axes, what)[block.mask]
        if not (prices >= 0).all():
            raise ModelError(f"{what} must not be negative or NaN")
        return np.where(np.isinf(prices), 0, prices), np.isinf(prices)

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
            self._compiled["rows"] = self._compiled_rows([block.body for block in constraints], sources)
        if "objective" not in self._compiled:
            self._compiled["objective"] = Compiled(self._objective * self._sign, *sources)
        lower, upper = map(_joined, zip(*(variable._bounds() for variable in variables), strict=True))
        sizes = [block.body.size for block in constraints]
        row_lower = [-np.inf if block.sense in ("<=", CONE) else 0.0 for block in constraints]
        row_upper = [np.inf if block.sense in (">=", CONE) else 0.0 for block in constraints]
        duals = (self._dual_starts.get(block, np.zeros(block.body.size)) for block in constraints)
        return Program(
            objective=self._compiled["objective"],
            rows=self._compiled["rows"],
            parameters=_joined(parameter.value for parameter in parameters),
            lower=lower,
            upper=upper,
            start=_joined(variable.start for variable in variables),
            integer=np.concatenate([np.full(v.size, v.is_discrete and not self._relaxed) for v in variables]),
            row_lower=np.repeat(row_lower, sizes),
            row_upper=np.repeat(row_upper, sizes),
            lazy=np.repeat(np.array([block.lazy for block in constraints], dtype=bool), sizes),
            cones=tuple(_cone_rows(constraints)),
            dual_start=self._sign * _joined(duals) if self._dual_starts else None,
        )

    def _compiled_rows(self, bodies: list[Expression], sources: Any) -> Compiled:
        if not self._changes_last_rows or len(bodies) < 2:
            return Compiled(flattened(bodies), *sources)
        if "all but the last rows" not in self._compiled:
            self._compiled["all but the last rows"] = Compiled(flattened(bodies[:-1]), *sources)
        return Stacked(self._compiled["all but the last rows"], Compiled(bodies[-1], *sources))

    def _of_kind(self, kind: type) -> list[Any]:
        return [block for block in self._blocks.values() if isinstance(block, kind)]


@contextmanager
def warning_once(model: Model, warned: set[frozenset[str]]) -> Iterator[None]:
    """Models that are built with one set warn of each pair of axes once between them."""
    model._warned |= warned
    yield
    warned |= model._warned


def _cone_rows(constraints: list[Constraint]) -> Iterator[Array]:
    first = 0
    for block in constraints:
        if block.sense == CONE:
            yield first + np.arange(block.body.size).reshape(-1, block.mask.shape[-1])
        first += block.body.size


def _joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([[], *(array.ravel() for array in arrays)])
