import networkx as nx
import pytest
from hypothesis import given, settings, strategies as st

from subtour import Instance, solve
from subtour.tsp.infeasibility import why_no_tour
from tests.helpers import reduced, shortest_by_dp, small_instance


def graph(edges, kind=nx.Graph):
    return kind([tuple(edge) for edge in edges.split()])


@pytest.mark.parametrize(
    ("roads", "options", "cause", "revisits_help"),
    [
        (graph("ab bc ca cd"), {}, "'d' has only one road, to 'c'", True),
        (graph("ab bc ca cd de ec"), {}, "'c' is the only way between two parts", True),
        (graph("ab bc ca de ef fd fg gd"), {}, "no way leads from 'a' to 'd'", False),
        (graph("xa ay xb by xc cy xy"), {}, "'a', 'b' and 'c' have two roads each", True),
        (nx.complete_bipartite_graph(3, 4), {}, "one of 3 cities to one of the other 4", True),
        (nx.petersen_graph(), {}, "no tour passes each city just once", True),
        (graph("ab bc ca cd ad", nx.DiGraph), {}, "'d' cannot be left", False),
        (graph("ab bc ca dc da", nx.DiGraph), {}, "'d' cannot be reached", False),
        (
            graph("ab ac bd cd da", nx.DiGraph),
            {},
            "'b' and 'c' can both only be left for 'd'",
            True,
        ),
        (graph("xa xb xc"), {"path": True}, "'a', 'b' and 'c' each have only one road", True),
        (graph("ab bc"), {"start": "b"}, "'a' and 'c' each have only one road", True),
        (graph("ab bc", nx.DiGraph), {"start": "b"}, "'a' cannot be reached from the start", False),
        (graph("ab ac", nx.DiGraph), {"path": True}, "no way leads from", False),
    ],
)
def test_the_cause_is_named(roads, options, cause, revisits_help):
    instance = Instance.from_networkx(roads)
    result = solve(instance, **options)
    assert result.status == "infeasible" and cause in result.reason
    assert ("--revisit" in result.reason) == revisits_help
    if revisits_help:
        assert solve(instance.through(), **options).status == "optimal"


@pytest.mark.parametrize(
    ("fixed", "cause"),
    [
        ("ac", "the fixed edge ('a', 'c') is not in the graph"),
        ("ea eb ec", "'e' has more fixed edges"),
        ("ab be ea", "'a', 'b' and 'e' in a circle"),
    ],
)
def test_fixed_edges_that_no_tour_holds(fixed, cause):
    wheel = graph("ab bc cd da ea eb ec ed")
    instance = Instance.from_networkx(wheel, fixed_edges=map(tuple, fixed.split()))
    assert cause in solve(instance).reason


@settings(max_examples=300)
@given(
    st.sampled_from(["sparse", "sparse arcs"]),
    st.integers(3, 7),
    st.integers(0, 9999),
    st.integers(0, 3),
)
def test_no_simple_cause_is_given_where_there_is_a_tour(kind, size, seed, form):
    instance, matrix = small_instance(kind, size, seed)
    options = [
        {},
        {"path": True},
        {"path": True, "start": 0},
        {"path": True, "start": 0, "end": 1},
    ][form]
    reason = why_no_tour(reduced(instance, **options))
    assert "just once" in reason or shortest_by_dp(matrix, **options) == float("inf")
