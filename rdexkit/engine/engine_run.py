"""A run of the engine. It can be saved between any two calls, and go on with a new engine from its points."""

from dataclasses import replace

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.population import Population
from rdexkit.core.problem import Problem
from rdexkit.core.result import Estimate
from rdexkit.core.threads import one_thread
from rdexkit.engine.loop import Engine
from rdexkit.running import Plan, Run, SearchBox
from rdexkit.running.points import Points, finite, joined, points_of, population, record, widths
from rdexkit.running.run import Step
from rdexkit.running.seen import Seen

REUSE_UP_TO = 20_000
"""Without integers, repeats are rare. They are looked for only if a small budget hints at a high price."""
_LEAST_UNSEEN = 16


class EngineRun(Run):
    """`start` makes the first engine. Another one takes over after an upgrade, or for a larger budget."""

    SAVED = "engine", "ledger", "seen", "wanted", "carried", "earlier", "exhausted", "ahead"
    """With the plan and the asked points, these attributes are the whole run."""

    def __init__(self, box: SearchBox, plan: Plan) -> None:
        super().__init__(box, plan)
        self.engine: Engine | None = None
        self.carried: Points | None = None
        """While there is no engine: the points that the next one may take as members."""
        self.earlier = 0
        """The iterations of earlier engines."""
        worthwhile = box.integer.any() or plan.budget <= REUSE_UP_TO
        reuses = plan.known is not None or (plan.algorithm.reuse and worthwhile)
        self.seen = Seen() if reuses and not plan.noisy else None
        self.wanted: tuple[FloatArray, BoolArray] | None = None
        """With `seen`: the engine's points as admitted, and which are asked; None if the run chose them."""

    @classmethod
    def start(cls, box: SearchBox, plan: Plan) -> "EngineRun":
        run = cls(box, plan)
        if plan.known is not None:
            run.carried, rows = joined([plan.known]), np.flatnonzero(finite(*plan.known[1:]))[:1]
            x, f, g, h = (part[rows] for part in plan.known)
            run.first = (x, f, g, h) if len(rows) else None
            if run.seen is not None:
                run.seen.add(plan.known)
        with one_thread():
            run._new_engine()
        return run

    @property
    def evaluator(self) -> Evaluator:
        evaluator = self.ledger or (self.engine.evaluator if self.engine else None)
        assert evaluator is not None
        return evaluator

    @property
    def generations(self) -> int:
        return self.earlier + (self.engine.state.generation if self.engine else 0)

    @property
    def iterations(self) -> int:
        """Generations. A population's worth of evaluations between two, as in a local search, is one more."""
        engine = self.engine
        return self.generations + (engine.state.intervention_nfev // engine.first_size if engine else 0)

    @property
    def front(self) -> Population | None:
        if self.engine is None:
            return self.carried and population(self.carried, self.box.tolerance)
        return getattr(self.engine.state, "front", self.engine.state.known)

    @property
    def estimate(self) -> Estimate | None:
        return self.engine.state.estimate if self.engine else None

    @property
    def noticed_noise(self) -> float | None:
        return self.engine.state.noticed_noise if self.engine else None

    def telemetry(self) -> dict[str, FloatArray]:
        if self.engine is None:
            return super().telemetry()
        series = self.engine.telemetry()
        return series | {"nfev": series["nfev"] + (self.plan.budget - self.engine.state.budget)}

    def drive(self, step: Step) -> str:
        while (reason := step()) is None:
            pass
        return reason

    def spend(self, problem: Problem) -> None:
        """Evaluate until the run ends."""
        with one_thread():
            while self.ending is None:
                # Once the constraints are counted, and with nothing in between, the engine's loop will do.
                is_direct = self.ledger is None and self.seen is None and self.asked is None
                if self.engine and self.first and is_direct:
                    self.engine.solve(
                        problem, snap=self.box.variables.snap if self.box.integer.any() else None
                    )
                else:
                    self.step(problem)

    def propose(self) -> None:
        self.ahead = False
        while self.asked is None and self.ending is None:
            self.torn = True
            with one_thread():
                engine = self.engine or self._new_engine()
                engine.state.deadline = self.deadline
                if self.seen is None:
                    self.asked = engine.ask()
                else:
                    self._ask_for_new_points(engine, self.seen)
            self.torn = False

    def tell(self, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        super().tell(f, g, h)
        if self.seen is not None:
            self._look_ahead()

    def keep_feasible(self, problem: Problem, skip_errors: bool = False) -> None:
        super().keep_feasible(problem, skip_errors)
        self._look_ahead()

    def drop_engine(self) -> None:
        """Keep the points and the accounts. Another engine will go on from them, and adapt anew."""
        self.ledger, self.earlier = self.evaluator, self.iterations
        self.carried = joined([points_of(self.front), points_of(self.evaluator.best)])
        self.engine = self.wanted = None

    def extend(self, budget: int) -> None:
        """Go on to a larger budget. An engine paces itself by its own, so the rest gets a new one."""
        self.drop_engine()
        old, tolerance = self.evaluator, self.box.tolerance
        self.plan, self.ledger = replace(self.plan, budget=budget), Evaluator(budget, budget, tolerance)
        if old.best is not None:
            self.ledger = Evaluator.resumed(budget, old.nfev, old.nonfinite, old.best, old.trace(), tolerance)

    def mend(self) -> None:
        """Make a `torn` run whole."""
        self.drop_engine()
        told = self.partial
        if told is not None and told.told.all():
            if self.evaluator.nfev == self.counted:
                record(self.evaluator, (told.x, told.f, told.g, told.h))
            self._learn((told.x, told.f, told.g, told.h))
        self.torn = False
        self._look_ahead()

    def _look_ahead(self) -> None:
        """Ask early in a box with a limited number of points, since only that shows whether any is left."""
        if self.asked is None and self.seen is not None and self.box.variables.count_points() < np.inf:
            self.propose()
            self.ahead = True

    def _new_engine(self) -> Engine:
        plan, spent, known, members = self.plan, self.ledger.nfev if self.ledger else 0, None, 0
        if self.carried is not None:
            ranked = population(self.carried, self.box.tolerance)
            ranked = ranked.take(np.lexsort([ranked.f, ranked.reported_violation, ~ranked.finite]))
            everything = joined([points_of(ranked), None if self.seen is None else self.seen.points()])
            assert everything is not None
            known, members = population(everything, self.box.tolerance), int(ranked.finite.sum())
        self.engine = Engine(
            plan.algorithm,
            self.box,
            budget=plan.budget - spent,
            seed=plan.seed + spent,
            x0=plan.x0 if known is None else None,
            known=known,
            members=members,
            batch=plan.batch,
            noisy=plan.noisy,
            record=plan.record,
        )
        self.carried = None
        return self.engine

    def _ask_for_new_points(self, engine: Engine, seen: Seen) -> None:
        """Ask for those of the engine's next points that are new, or answer it if none is."""
        state, variables = engine.state, self.box.variables
        if len(seen) >= variables.count_points():
            self.exhausted = True
        elif seen.idle:
            count = min(-(-_LEAST_UNSEEN // state.batch) * state.batch, state.budget - state.nfev)
            rng = np.random.default_rng([self.plan.seed, self.evaluator.nfev])
            x = seen.unseen(count, state.best.x[0], variables, self.admit, rng)
            self.asked, self.exhausted = x if len(x) else None, not len(x)
        else:
            x = self.admit(wanted := engine.wanted())
            paid = seen.are_new(x) | state.repeat
            state.repeat = False
            rows = np.flatnonzero(paid)[: state.budget - state.nfev + 1]
            # The batch is cut before the first point that the budget cannot pay for.
            end = rows[-1] if len(rows) > state.budget - state.nfev else len(x)
            self.wanted = x[:end].copy(), paid[:end]
            if paid.any():
                self.asked, self._points = wanted[:end][paid[:end]], x[:end][paid[:end]]
            else:
                self._answer(engine, seen)

    def _answer(self, engine: Engine, seen: Seen) -> None:
        assert self.wanted is not None
        (x, paid), self.wanted = self.wanted, None
        f, g, h = seen.values(x, paid)
        if self.guard is not None:
            g = self.guard.as_asked(engine.wanted()[: len(x)], x, g)
        engine.take(f, g, h, paid)

    def _learn(self, points: Points) -> None:
        x, f, g, h = points
        if self.engine is not None and self.engine.constraints not in (None, widths(g, h)):
            if self.ledger is None:  # Every point before these has failed, and hid some constraints.
                record(self.engine.evaluator, points)
            self.drop_engine()
        if self.seen is not None:
            self.seen.add(points)
        if (engine := self.engine) is None:
            self.carried = joined([self.carried, points])
        else:
            engine.state.deadline = self.deadline
            with one_thread():
                if self.seen is None or (self.wanted is not None and self.wanted[1].all()):
                    assert self.asked is not None
                    self.wanted = None
                    engine.take(f, g if self.guard is None else self.guard.as_asked(self.asked, x, g), h)
                elif self.wanted is None:
                    engine.count(x, f, g, h, np.ones(len(x), np.bool_))
                else:
                    self._answer(engine, self.seen)
            if engine.state.noticed_noise is not None:
                self.seen = None
        self._clear()
