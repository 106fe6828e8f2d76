# The public names. `__init__.py` reads this list, and imports each name on first use.
from .engine.records.rounds import Round as Round
from .exceptions import (
    InputError as InputError,
    InputWarning as InputWarning,
    SolverError as SolverError,
)
from .formats.instance_files import read as read
from .formats.tour_files import read_tour as read_tour, write_tour as write_tour
from .instance.model import Instance as Instance
from .modelling.builder import pyomo_model as pyomo_model
from .modelling.cuts.cut_block import remove_cuts as remove_cuts
from .modelling.separate import Cut as Cut, separate as separate
from .modelling.tighten import TightenResult as TightenResult, tighten as tighten
from .oracles.built_in import make_oracle as make_oracle
from .oracles.support import Oracle as Oracle, Support as Support
from .outputs.itineraries import itinerary as itinerary
from .outputs.plots import plot as plot
from .outputs.result_files import write_result as write_result
from .proofs.verification import Verdict as Verdict, verify as verify
from .solving.batches import solve_many as solve_many
from .solving.bound import BoundResult as BoundResult, bound as bound
from .solving.networkx_method import networkx_tsp as networkx_tsp
from .solving.results import SolveResult as SolveResult
from .solving.solve import solve as solve

__version__: str
