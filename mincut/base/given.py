"""The types of what callers pass. Only a type checker imports their libraries."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from networkx import Graph
    from numpy.typing import ArrayLike
    from pandas import DataFrame
    from scipy.sparse import sparray

Pair: TypeAlias = tuple[Hashable, Hashable]
NetworkxGraph: TypeAlias = "Graph"
Points: TypeAlias = "ArrayLike | DataFrame"
Matrix: TypeAlias = "ArrayLike | DataFrame | sparray"
PairValues: TypeAlias = "Mapping[Pair, float] | Matrix | Graph"
ByLabel: TypeAlias = "Mapping[Hashable, object] | Iterable[object] | float | str"
