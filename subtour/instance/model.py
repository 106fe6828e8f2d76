"""The Instance: cities, their labels, and the lengths between them."""

import hashlib
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mincut.base.arrays import Floats, Ints, blocks, int_zeros, ints, is_whole
from mincut.base.errors import InputError, choose, warn
from mincut.base.given import ByLabel, Matrix, NetworkxGraph, PairValues, Points
from mincut.base.text import MAX_NODES
from mincut.formats.graph_input import check_attribute
from mincut.tables.labels import namesakes
from mincut.tables.values import as_floats, is_frame
from subtour.instance.given_lengths import Missing, from_square, sparse_lengths
from subtour.instance.given_rules import Cities, extended
from subtour.instance.given_times import durations_of
from subtour.instance.graph_attributes import (
    NodePlaces,
    edge_length,
    is_street_network,
    latitude_column,
    node_places,
    street_durations,
)
from subtour.instance.lengths import (
    GEO,
    GREAT_CIRCLE,
    MATRIX,
    NEAREST,
    SPARSE,
    UNROUNDED,
    Lengths,
    longest,
)
from subtour.instance.matrix_input import read_matrix
from subtour.instance.metrics import METRICS
from subtour.instance.origin import Origin
from subtour.instance.rule_checks import Route, RouteChecker
from subtour.instance.rules import Rules, Trip, check_size
from subtour.instance.shortest_paths import Network
from subtour.instance.stops import check_passable, find_stops
from subtour.instance.travel import (
    Durations,
    Travel,
    by_durations,
    by_lengths,
    usual_durations,
)
from subtour.instance.tsplib95_input import unpack
from subtour.instance.units import KILOMETRE, METRE, Unit

if TYPE_CHECKING:
    from tsplib95.models import StandardProblem

Label = Hashable
Tour = Iterable[Label] | Iterable[list[Label]]  # or a list of routes
Pairs = Iterable[tuple[Label, Label]]


class _Default(str):
    """A default that can be told from the same word, given."""


_UNSTATED = _Default("euclidean")
_NO_LENGTHS = Lengths(MATRIX, np.zeros((0, 0)), 0)
_MOST_KILOMETRES = 10_000  # of the Earth's radius; TSPLIB's GEOM has it in metres


class TooLong(InputError):
    """Lengths so large that a tour's length would not be exact."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A travelling salesman instance. Make one with `subtour.read` or a ``from_`` method.

    Attributes
    ----------
    labels
        What results call the cities.
    name
        Its file's, or the one that was given.
    directed
        Whether a length may depend on the direction.
    coordinates
        The cities' positions as given, if there are any.
    lengths, fixed, in_degrees, stops_in, rules, origin
        How the package holds the problem. Like all members that the reference leaves out, these are
        for its own modules, and may change.

    Examples
    --------
    >>> Instance.from_coordinates([(0, 0), (3, 4), (3, 0)], name="corner")
    Instance('corner', 3 cities)
    """

    labels: Sequence[Label]
    name: str = ""
    directed: bool = False
    coordinates: Floats | None = None
    _: KW_ONLY
    lengths: Lengths = _NO_LENGTHS
    fixed: Ints = field(default_factory=lambda: int_zeros((0, 2)))
    in_degrees: bool = False  # whether a graph's coordinates are latitude and longitude
    stops_in: tuple[Network, Ints] | None = None  # after `through`, with each city's node
    rules: Rules = field(default_factory=Rules)
    origin: Origin = field(default_factory=Origin)

    def __repr__(self) -> str:
        directed = ", directed" if self.directed else ""
        rules = "".join(f", {name}" for name in self.rules.names)
        return f"Instance({self.name!r}, {self.size} cities{directed}{rules})"

    @property
    def size(self) -> int:
        """How many cities there are."""
        return self.lengths.cities

    @property
    def read_as(self) -> str:
        """How its file was understood, in a sentence. Empty if there was nothing to guess."""
        return self.origin.sentence(self.lengths, self.directed)

    @property
    def fixed_edges(self) -> list[tuple[Label, Label]]:
        """The edges that every tour must use."""
        return [(self.labels[tail], self.labels[head]) for tail, head in self.fixed.tolist()]

    def distance(self, tail: Label, head: Label) -> float:
        """The length from one city to another; infinite where a sparse graph has no edge.

        Parameters
        ----------
        tail, head
            The labels of the two cities.

        Returns
        -------
        float
            The length, with the instance's rounding.

        Raises
        ------
        InputError
            If there is no such city.

        Examples
        --------
        >>> Instance.from_coordinates([(0, 0), (3, 4)], labels="ab").distance("a", "b")
        5.0
        """
        ends = positions(self, [tail, head])
        return float(self.lengths.between(ends[:1], ends[1:])[0])

    def tour_length(self, tour: Iterable[Label], *, path: bool = False) -> float:
        """The length of a tour, or of an open path.

        Parameters
        ----------
        tour
            Each city's label once, in order. Under rules it must obey them, and may be a list of
            routes.
        path
            Whether it ends at its last city.

        Returns
        -------
        float
            An int if all lengths are whole.

        Raises
        ------
        InputError
            If it is no tour of this instance.

        Examples
        --------
        >>> Instance.from_coordinates([(0, 0), (3, 4), (3, 0)]).tour_length([0, 1, 2])
        12.0
        """
        if self.rules.names:
            tour = list(tour)
            is_free = path and self.rules.depot is None and len(tour) > 0
            checker = route_checker(self, trip_of(self, path, tour[0] if is_free else None))
            return checker.measure(routes_of(self, checker, tour)).length
        return checked_length(self, positions(self, tour), path)

    def with_rules(
        self,
        *,
        before: Pairs | None = None,
        windows: "ByLabel | None" = None,
        service: "ByLabel | None" = None,
        speed: float | str | None = None,
        times: "Instance | PairValues | None" = None,
        time_unit: str | None = None,
        demand: "ByLabel | None" = None,
        capacity: float | None = None,
        vehicles: int | None = None,
        prizes: "ByLabel | None" = None,
        budget: float | None = None,
        depot: Label | None = None,
    ) -> "Instance":
        """This instance with more rules.

        Windows, service, demand and prizes are each a mapping by label, a sequence in the cities'
        order, or one value for all; of the amounts, the depot then has none. NaN, None, or a city
        that a mapping leaves out, is no rule. A time is a number, one of `datetime`'s types, or
        text such as "08:30".

        Parameters
        ----------
        before
            Pairs of cities. The first is visited before the second.
        windows
            When service may start, as (opens, closes); None leaves a side open. Waiting is free.
            The depot's window bounds leaving and coming back. Without one, time starts at 0.
        service
            How long service takes.
        speed
            Lengths in a unit of time; or text such as "30km/h", where the lengths' unit is known.
        times
            How long each leg takes, as a matrix, a DataFrame, a mapping from pairs or an instance.
            By default it takes the duration that stood beside its length, or else its length over
            the speed. That is 1 by default, but places in degrees need one.
        time_unit
            "s", "min" or "h": the unit of bare numbers, where other times have one.
        demand, capacity
            What each city needs, and what one vehicle carries.
        vehicles
            The most routes: by default one, and any number with a capacity.
        prizes
            A city with a prize may be left out. The length plus the prizes missed is minimised.
        budget
            The longest that the route may be. The prizes collected are then maximised.
        depot
            Where routes start and end; by default the first city.

        Returns
        -------
        Instance
            A new one. This one is unchanged.

        Raises
        ------
        InputError
            If a rule cannot be read, or two do not go together.

        Examples
        --------
        >>> square = Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)], labels="abcd")
        >>> square.with_rules(before=[("c", "b"), ("c", "d")]).tour_length("acbd")
        18.0
        """
        if service is not None and windows is None:  # it asks for arrivals
            windows = {}
        instance = with_more_rules(
            self,
            before=before,
            windows=windows,
            service=service,
            speed=speed,
            times=times,
            time_unit=time_unit,
            demand=demand,
            capacity=capacity,
            vehicles=vehicles,
            prizes=prizes,
            budget=budget,
            depot=depot,
        )
        if demand is not None and instance.rules.capacity is None:
            raise InputError("a demand needs a capacity; give both")
        if speed is not None:
            instance.rules.check_timed()
        check_rules(instance)
        return instance

    def through(self, stops: "Instance | Points | ByLabel | None" = None) -> "Instance":
        """The instance of some stops under shortest paths, which may pass any city many times.

        Its results have a `walk`.

        Parameters
        ----------
        stops
            Cities; by default all. Or places, which move to the nearest city of the graph's main
            part: pairs of coordinates, a mapping from names to pairs, a DataFrame, or an instance.
            The last two bring their rules.

        Returns
        -------
        Instance
            Its cities are the stops, and its lengths come from Dijkstra's algorithm.

        Raises
        ------
        InputError
            If no path joins the stops, a length is negative, or there are fixed edges.

        Examples
        --------
        >>> line = Instance.from_matrix([[0, 2, None], [2, 0, 3], [None, 3, 0]], labels="abc")
        >>> line.through(["a", "c"]).distance("a", "c")
        5.0
        """
        if len(self.fixed):
            raise InputError("fixed edges cannot be kept where cities may be passed again")
        if self.rules.last is not None:
            raise InputError("the rules of this instance cannot be kept among other stops")
        own = Network(self.lengths, self.labels, self.directed, self.places)
        network, nodes = self.stops_in or (own, np.arange(self.size))
        listed = self.labels if stops is None else stops
        found = find_stops(listed, own, self.position, self.places)
        cities = found.nodes
        rules = self.rules.among(None if stops is None else cities, found.rules, network is own)
        table = network.between(nodes[cities])
        check_passable(table, found.labels)
        lengths, directed = from_square(table, Missing(), None, triangles=False)
        places = self.places
        if places.coordinates is not None:
            places = places._replace(coordinates=places.coordinates[cities])
        instance = of_graph(lengths, found.labels, (), self.name, directed, places)
        origin = self.origin.of_stops(found.origin, cities, self.unit)
        origin = origin._replace(unmoved=found.degrees)
        return replace(instance, stops_in=(network, nodes[cities]), rules=rules, origin=origin)

    @classmethod
    def from_coordinates(
        cls,
        coordinates: Points,
        metric: str = _UNSTATED,
        *,
        labels: Iterable[Label] | None = None,
        fixed_edges: Pairs = (),
        name: str = "",
        rounded: bool = True,
    ) -> "Instance":
        """Cities at the rows of an array, labelled from 0 by default.

        A DataFrame is read by its columns x, y and z or lat and lon, with name or id as labels.
        For lat and lon, the metric must be given.

        Parameters
        ----------
        coordinates
            A row of two or three numbers for each city.
        metric
            "euclidean", "manhattan", "maximum" or "great-circle" (kilometres, from latitude and
            longitude in degrees), all unrounded; "dimacs", which is Euclidean and cut to one
            decimal; or a TSPLIB type such as "EUC_2D".
        labels
            What results call the cities.
        fixed_edges
            Pairs of labels that every tour must join.
        name
            For reports and files.
        rounded
            False leaves out a TSPLIB type's rounding to whole numbers.

        Returns
        -------
        Instance
            With no rules.

        Raises
        ------
        InputError
            If the rows are no points of this metric, or a label is repeated.

        Examples
        --------
        >>> Instance.from_coordinates([(0, 0), (1, 1), (2, 0)], "manhattan").distance(0, 1)
        2.0
        """
        rule = choose("metric", metric, METRICS)
        origin = Origin()
        if is_frame(coordinates):
            coordinates, own, origin = _frame_points(coordinates, metric)
            labels = own if labels is None else labels
        points = _finite_points(coordinates)
        if points.shape[1] not in rule.dimensions:
            raise InputError(
                f"{metric} takes {' or '.join(map(str, rule.dimensions))} coordinates for each "
                f"city, but the array has shape {points.shape}"
            )
        if rule.formula == GREAT_CIRCLE and (off_earth := np.abs(points[:, 0]) > 90).any():
            raise InputError(f"latitude {points[off_earth, 0][0]} is not between -90 and 90")
        if rule.formula == GREAT_CIRCLE and (off_earth := np.abs(points[:, 1]) > 360).any():
            raise InputError(f"longitude {points[off_earth, 1][0]} is not between -360 and 360")
        lengths = rule.lengths(points, rounded)
        instance = assemble(lengths, labels, fixed_edges, name, coordinates=points, origin=origin)
        _warn_if_collapsed(instance)
        return instance

    @classmethod
    def from_matrix(
        cls,
        matrix: Matrix,
        missing: float | str | None = None,
        directed: bool | None = None,
        *,
        labels: Iterable[Label] | None = None,
        fixed_edges: Pairs = (),
        name: str = "",
    ) -> "Instance":
        """Lengths from a square array or one triangle of it. The diagonal is ignored.

        A DataFrame is read by its labels, or by its columns from, to and length. A SciPy sparse
        matrix has the edges that it stores, and a flat array is condensed, as from ``pdist``.

        Parameters
        ----------
        matrix
            Row u has the lengths from city u.
        missing
            An entry that means "no edge", as do NaN, None, infinity, a masked entry and the largest
            64-bit integer.
        directed
            By default an asymmetric matrix is directed, but a triangle beside zeros or NaN stands
            for both directions. True takes it as it is; False refuses an asymmetric one.
        labels
            What results call the cities.
        fixed_edges
            Pairs of labels that every tour must join.
        name
            For reports and files.

        Returns
        -------
        Instance
            With no rules.

        Raises
        ------
        InputError
            If it is no matrix, or could be read in two ways.

        Examples
        --------
        >>> Instance.from_matrix([[0, 2, 9], [3, 0, 4], [5, 6, 0]]).directed
        True
        """
        origin = Origin()
        if is_frame(matrix):
            from mincut.tables.sources import frame_table
            from subtour.instance.length_tables import given_lengths

            given, own, found = given_lengths(frame_table(matrix), Missing.of(missing), directed)
            origin = Origin(unit=found.unit, durations=found.durations, has_ids=found.has_ids)
            labels = own if labels is None else labels
        else:
            given = read_matrix(matrix, Missing.of(missing), directed)
        fields: dict[str, Any] = {"directed": given.directed, "origin": origin}
        return assemble(given.lengths, labels, fixed_edges, name, **fields)

    @classmethod
    def from_networkx(
        cls, graph: NetworkxGraph, weight: str | None = "weight", *, fixed_edges: Pairs = ()
    ) -> "Instance":
        """A graph or digraph; tours keep to its edges.

        Of parallel edges the shortest counts. The nodes' x and y, or lat and lon, become the
        coordinates.

        Parameters
        ----------
        graph
            Its nodes become the labels.
        weight
            The attribute that holds the lengths. An edge without it has length 1; with None, all
            have. A graph from OSMnx has its "length" by default.
        fixed_edges
            Pairs of labels that every tour must join.

        Returns
        -------
        Instance
            With no rules.

        Raises
        ------
        InputError
            If no edge has the `weight` that was named, or a length is no number.

        Examples
        --------
        >>> import networkx as nx
        >>> Instance.from_networkx(nx.cycle_graph(4)).distance(0, 2)
        inf
        """
        if not hasattr(graph, "is_directed"):
            raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
        is_streets = is_street_network(graph)
        if weight == "weight" and is_streets:
            weight = "length"
        check_attribute(graph, weight)
        index = {label: position for position, label in enumerate(graph)}
        edges = [
            (index[tail], index[head], edge_length(tail, head, value))
            for tail, head, value in graph.edges(data=weight, default=1)
        ]
        tails, heads, values = np.reshape(edges, (-1, 3)).T
        lengths = sparse_lengths(len(index), ints(tails), ints(heads), values, graph.is_directed())
        places = node_places(list(graph.nodes.values()), "crs" in graph.graph)
        name = str(graph.name)
        instance = of_graph(lengths, index, fixed_edges, name, graph.is_directed(), places)
        attributes = [own for _, _, own in graph.edges(data=True)]
        listed = ints(tails), ints(heads), values
        unit, durations = street_durations(lengths, listed, attributes, weight, is_streets)
        return replace(instance, origin=Origin(unit=unit, durations=durations))

    @classmethod
    def from_tsplib95(cls, problem: "StandardProblem") -> "Instance":
        """A problem loaded by tsplib95, with TSPLIB's own distances and tsplib95's labels.

        Parameters
        ----------
        problem
            From ``tsplib95.load`` or ``tsplib95.parse``.

        Returns
        -------
        Instance
            With no rules.

        Raises
        ------
        InputError
            If it has no lengths that TSPLIB defines.

        Examples
        --------
        >>> import tsplib95
        >>> points = {1: (0, 0), 2: (3, 4), 3: (3, 0)}
        >>> problem = tsplib95.models.StandardProblem(
        ...     dimension=3, edge_weight_type="EUC_2D", node_coords=points
        ... )
        >>> Instance.from_tsplib95(problem).distance(1, 2)
        5.0
        """
        given = unpack(problem)
        if given.metric is not None:
            instance = cls.from_coordinates(given.points, given.metric, labels=given.ids)
        elif given.matrix is not None:
            instance = as_stated(given.matrix, given.ids, Missing())
        else:
            instance = edgeless(given.ids)
        instance = replace(instance, directed=instance.directed or given.directed)
        if given.edges is not None:
            ends = positions(instance, [city for edge in given.edges for city in edge])
            instance = with_edges(instance, ends[::2], ends[1::2])
        instance = with_fixed_edges(instance, problem.fixed_edges)
        name = problem.name or ""
        return replace(instance, labels=given.labels, name=name, coordinates=given.points)

    @property
    def places(self) -> NodePlaces:
        if self.lengths.formula == GEO:  # its coordinates have minutes after the point
            return NodePlaces(np.degrees(self.lengths.table[:, :2]), in_degrees=True)
        return NodePlaces(self.coordinates, self.in_degrees or bool(self.lengths.radius))

    @property
    def unit(self) -> Unit:
        if radius := self.lengths.radius:
            return METRE if radius > _MOST_KILOMETRES else KILOMETRE
        return self.origin.unit

    @cached_property
    def durations(self) -> Durations | None:
        """Those that time the legs, unless a speed does."""
        rules = self.rules
        if rules.opens is None or rules.speed is not None:
            return None
        return rules.times or usual_durations(self.origin.durations)

    @cached_property
    def travel(self) -> Travel | None:
        """None if nothing is timed. Raises `InputError` while a speed or a unit is lacking."""
        rules = self.rules
        if rules.opens is None:
            return None
        try:
            if (durations := self.durations) is None:
                return by_lengths(rules.speed, self.unit, self.places.in_degrees, rules.clock)
            if durations.of_streets and self.stops_in is not None:
                check_size(self.size)
                network, nodes = self.stops_in
                summed = network.durations_between(nodes, durations.table)
                durations = durations._replace(table=summed)
            return by_durations(durations, rules.clock)
        except InputError:
            if rules.has_a_window or rules.speed or rules.times:
                raise
            return None  # service alone rules out no plan

    @cached_property
    def position(self) -> dict[Label, int]:
        return {label: position for position, label in enumerate(self.labels)}

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the lengths and fixed edges. Stored files hold it, so it must not change."""
        lengths = self.lengths
        kind = [lengths.formula, lengths.rounding, lengths.radius, lengths.cities, self.directed]
        kind += [] if lengths.scale == 1 else [lengths.scale]
        fixed = np.unique(self.fixed if self.directed else np.sort(self.fixed), axis=0)
        digest = hashlib.sha256()
        for part in (kind, lengths.table, lengths.arcs, fixed):
            for block in blocks(np.asarray(part)):
                digest.update((block.astype(float) + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def integral(self) -> bool:
        if self.lengths.formula in (MATRIX, SPARSE):
            return is_whole(self.lengths.table)
        return self.lengths.rounding != UNROUNDED and self.lengths.scale == 1


def assemble(
    lengths: Lengths, labels: Iterable[Label] | None, fixed_edges: Pairs, name: str, **fields: Any
) -> Instance:
    """Check the parts against each other, and make the instance."""
    size = lengths.cities
    if not 1 <= size <= MAX_NODES:
        raise InputError(f"an instance has from 1 to {MAX_NODES:,} cities, not {size:,}")
    if not longest(lengths) * size <= 2**53:
        raise TooLong(
            f"lengths up to {longest(lengths):.6g} are too large to sum exactly over {size} "
            "cities (the limit is 2^53); scale them down, or name a mark for no edge with --missing"
        )
    names: Sequence[Label] = range(size)
    if isinstance(labels, range):
        names = labels
    elif labels is not None:
        names = [label.item() if isinstance(label, np.generic) else label for label in labels]
        if len({*names}) < len(names):
            raise InputError(f"the label {Counter(names).most_common(1)[0][0]!r} is repeated")
    if len(names) != size:
        raise InputError(f"there are {size} cities but {len(names)} labels")
    return with_fixed_edges(Instance(names, name, lengths=lengths, **fields), fixed_edges)


def of_graph(
    lengths: Lengths,
    labels: Iterable[Label],
    fixed_edges: Pairs,
    name: str,
    directed: bool,
    places: NodePlaces,
) -> Instance:
    fields = {"coordinates": places.coordinates, "in_degrees": places.in_degrees}
    return assemble(lengths, labels, fixed_edges, name, directed=directed, **fields)


def as_stated(matrix: Floats, labels: Iterable[Label], missing: Missing) -> Instance:
    """A full matrix in a format that states its layout, so that zeros are never a filling."""
    lengths, directed = from_square(matrix.copy(), missing, None, triangles=False)
    return assemble(lengths, labels, (), "", directed=directed)


def with_fixed_edges(instance: Instance, fixed_edges: Pairs) -> Instance:
    fixed = [positions(instance, edge) for edge in fixed_edges]
    for ends in fixed:
        if len(ends) != 2 or ends[0] == ends[1]:
            edge = tuple(instance.labels[end] for end in ends)
            raise InputError(f"the fixed edge {edge!r} does not join two different cities")
    return replace(instance, fixed=ints(fixed).reshape(-1, 2))


def edgeless(labels: Sequence[Label]) -> Instance:
    """Cities with no lengths, for `with_edges`."""
    nothing = sparse_lengths(len(labels), int_zeros(0), int_zeros(0), np.zeros(0), directed=False)
    return assemble(nothing, labels, (), "")


def with_edges(instance: Instance, tail: Ints, head: Ints) -> Instance:
    """Keep tours to these edges. Those that had no length get length 1."""
    values = np.nan_to_num(instance.lengths.between(tail, head), posinf=1.0)
    lengths = sparse_lengths(instance.size, tail, head, values, instance.directed)
    return replace(instance, lengths=lengths)


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}; make one with subtour.read "
            "or Instance.from_coordinates, from_matrix, from_networkx or from_tsplib95"
        )


def positions(instance: Instance, labels: Iterable[Any]) -> Ints:
    try:
        return ints([instance.position[label] for label in labels])
    except KeyError as error:
        cause = f"the instance has no city {error.args[0]!r}"
        if twins := namesakes(instance.labels, error.args[0]):
            cause += f"; use {' or '.join(map(repr, twins[:5]))}"
        raise InputError(cause) from None
    except TypeError:
        raise InputError(f"expected a sequence of cities, not {labels!r:.80}") from None


def cities_of(instance: Instance) -> Cities:
    return Cities(instance.labels, partial(positions, instance))


def with_more_rules(instance: Instance, times: Any = None, **given: Any) -> Instance:
    """Whether they go together is left to `check_rules`."""
    if times is not None:
        times = durations_of(times, instance.labels, instance.origin)
    rules = extended(instance.rules, cities_of(instance), times=times, **given)
    return replace(instance, rules=rules)


def check_rules(instance: Instance) -> None:
    instance.rules.check_together(instance.labels)
    if len(instance.fixed) and instance.rules.names:
        raise InputError(f"{instance.rules.names[0]} cannot go with fixed edges")
    if instance.rules.has_a_window and (instance.rules.speed or instance.rules.times):
        _ = instance.travel  # nothing more is to come, so a unit that is lacking is an error now


def trip_of(
    instance: Instance, path: bool = False, start: Label | None = None, end: Label | None = None
) -> Trip:
    first, last = (None if at is None else int(positions(instance, [at])[0]) for at in (start, end))
    return instance.rules.trip(bool(path), first, last)


def route_checker(instance: Instance, trip: Trip) -> RouteChecker:
    lengths, labels = instance.lengths, instance.labels
    rules = instance.rules.on(trip, labels)
    return RouteChecker(rules, trip, lengths, instance.travel, labels, instance.integral)


def routes_of(instance: Instance, checker: RouteChecker, given: Iterable[Any]) -> list[Route]:
    """From a tour, from routes end to end, or from a list of routes."""
    orders = [positions(instance, tour).tolist() for tour in as_tours(given)]
    routes = [route for order in orders for route in checker.split(order)]
    return [route for route in routes if len(route) > 1] or routes[:1]


def as_tours(given: Any) -> list[Any]:
    """No label is a list, so a list of lists holds several tours."""
    listed = list(given) if isinstance(given, Iterable) else given
    is_nested = isinstance(listed, list) and all(isinstance(each, list) for each in listed)
    return listed if is_nested and listed else [listed]


def refuse_rules(instance: Instance, what: str) -> None:
    if names := instance.rules.names:
        cause = f"{what} cannot go with rules, and this instance has {', '.join(names)}"
        raise InputError(f"{cause}; --no-rules (rules=False) leaves out those of a file")


def checked_length(instance: Instance, order: Ints, path: bool) -> float:
    """The length of the cities in this order, once it is shown to be a tour or a path."""
    visits = np.bincount(order, minlength=instance.size)
    if (visits != 1).any():
        city = int(np.argmax(visits != 1))
        raise InputError(f"the tour visits city {instance.labels[city]!r} {visits[city]} times")
    tail, head = (order[:-1], order[1:]) if path else (order, np.roll(order, -1))
    steps = instance.lengths.between(tail, head)
    if np.isinf(steps).any():
        step = int(np.argmax(np.isinf(steps)))
        edge = (instance.labels[tail[step]], instance.labels[head[step]])
        raise InputError(f"the tour uses the edge {edge!r}, which the graph does not have")
    following = np.full(instance.size, -1)
    following[tail] = head
    for (start, end), edge in zip(instance.fixed, instance.fixed_edges, strict=True):
        if following[start] != end and (instance.directed or following[end] != start):
            raise InputError(f"the tour leaves out the fixed edge {edge!r}")
    total = math.fsum(steps.tolist())
    return int(total) if instance.integral else total


def walk_along(instance: Instance, order: Ints, path: bool) -> list[Label] | None:
    """After `through`: every node passed on a tour or a path of the stops."""
    if instance.stops_in is None:
        return None
    network, nodes = instance.stops_in
    order = order if path else np.append(order, order[0])
    legs = instance.lengths.between(order[:-1], order[1:])
    durations = instance.travel and instance.durations
    of_streets = durations.table if durations and durations.of_streets else None
    return network.walk(nodes[order], legs, of_streets)


def _frame_points(frame: Any, metric: str) -> tuple[Floats, Sequence[Label], Origin]:
    from mincut.tables.sources import frame_table
    from subtour.instance.point_tables import given_points

    rule = METRICS[metric]
    found, is_titled = given_points(frame_table(frame), on_sphere=rule.radius > 0)
    points, in_degrees, labels, origin = found
    if in_degrees and metric is _UNSTATED:
        raise InputError("for degrees, give the metric: 'great-circle', or 'euclidean' for a plane")
    if is_titled and not in_degrees and rule.formula == GREAT_CIRCLE and points.shape[1] == 2:
        points = points[:, ::-1] if latitude_column(points, 1) else points  # y is north
    return points, labels, origin._replace(layout="", tables=())


def _finite_points(coordinates: Any) -> Floats:
    table = as_floats(coordinates, "coordinates")
    if table.ndim != 2 or table.size == 0:
        raise InputError(
            f"the coordinates must be a two-dimensional, non-empty array, not shape {table.shape}"
        )
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise InputError(f"entry [{row}, {column}] of the coordinates is {table[row, column]}")
    return table


def _warn_if_collapsed(instance: Instance) -> None:
    lengths = instance.lengths
    if lengths.rounding == UNROUNDED or lengths.radius or instance.size < 3:
        return
    extent = max(float(np.ptp(axis)) for axis in lengths.table.T)
    is_dense = 0 < extent * lengths.scale < np.sqrt(instance.size)
    if is_dense and not (lengths.rounding == NEAREST and is_whole(lengths.table)):
        warn(
            f"the coordinates span only {extent:.3g}, so the stated rounding makes many lengths "
            "equal; --unrounded (rounded=False) leaves it out"
        )
