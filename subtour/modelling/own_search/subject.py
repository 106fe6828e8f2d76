"""A caller's MIP as a subject of the driver: one search, and the cuts that its proof rests on."""

from collections.abc import Iterator

from mincut.base.arrays import Floats, Ints
from mincut.base.interrupts import Control
from subtour.engine.cuts.batch import BRANCH, Cuts, join_cuts
from subtour.engine.parts import Parts, SearchOptions
from subtour.engine.records.state import Saved
from subtour.engine.relaxation.duals import Duals
from subtour.engine.subject import Stage, Subject
from subtour.engine.tree import Search


class ModelSubject(Subject):
    """Its solutions are the values of all columns, unless a subclass says otherwise."""

    scale = 1.0  # the solver's units for each one of the search

    def __init__(self, parts: Parts, options: SearchOptions, control: Control) -> None:
        super().__init__(parts.incumbent)
        self.search = Search(parts, options, control)
        self._proof: list[Cuts] = []

    def stages(self, saved: Saved) -> Iterator[Stage]:
        yield None, self.search

    @property
    def solver_bound(self) -> float:
        return min(self.bound, self.best.cutoff) * self.scale

    def values(self) -> Floats:
        """Of the best solution."""
        return self.best.solution

    def cuts_behind(self, duals: Duals, keys: Ints | None) -> Cuts:
        """The cuts that the model needs for a bound over these columns, or else over all."""
        return duals.cuts

    def collect_proof(self) -> None:
        """Only the cuts are kept, as the duals of many rows at many nodes would fill the memory."""
        state = self.search.state
        for solved in state.solved.values():
            if solved.certificate is not None:
                duals = solved.certificate.priced(self.search.solver.order).duals
                self._proof.append(self.cuts_behind(duals, state.survivors))
        state.solved.clear()

    def proof(self) -> Cuts:
        """Every cut that a bound rests on. With these the model alone has the same optimum."""
        self.collect_proof()
        steps = self.search.state.eliminations
        cuts = join_cuts([*self._proof, *(self.cuts_behind(s.priced.duals, None) for s in steps)])
        return cuts.take(cuts.kind != BRANCH)
