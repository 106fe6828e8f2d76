"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]

ALGORITHMS = "karger, boosted-karger, fpz, boosted-fpz or exact"


def _group(*options: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


seed = click.option("--seed", type=click.IntRange(0), default=0, help="Random seed.  [default: 0]")
quiet = click.option("--quiet", "-q", is_flag=True, help="No progress, notes or warnings.")
plot = click.option("--plot", metavar="OUT", help="Draw the result to a .png, .svg or .pdf file.")
encoding = click.option("--encoding", metavar="NAME", help="If not Unicode or Windows-1252.")
decimal = click.option("--decimal", metavar="MARK", help="The decimal mark of a table: . or ,")
threads = click.option("--threads", type=int, metavar="N", help="[default: all cores, up to 8]")
time_limit = click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this.")
output = _group(click.option("--json", "as_json", is_flag=True, help="Print one object."), quiet)
running = _group(seed, time_limit, threads)

graph_format = click.option(
    "--format",
    metavar="NAME",
    help="A graph's: mtx, dimacs, metis, graphml, gml, konect, edges, adjlist or matrix.",
)
reading = _group(
    click.option(
        "--columns", metavar="ROLES", help="Such as name,lat,lon or opens=Title or matrix."
    ),
    click.option("--metric", metavar="NAME", help="Such as great-circle, manhattan or EUC_2D."),
    click.option("--weight", metavar="NAME", help="Which lengths, of several; such as distance."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, of several tables."),
    click.option("--missing", metavar="VALUE", help="The length that means no road, such as -1."),
    click.option("--directed/--undirected", default=None, help="Of a triangle or a list of pairs."),
    click.option("--unrounded", is_flag=True, help="Leave out TSPLIB's rounding of distances."),
    click.option("--no-rules", is_flag=True, help="Leave out the rules that the file states."),
    graph_format,
    decimal,
    encoding,
)
graph_reading = _group(
    graph_format,
    click.option("--columns", metavar="ROLES", help="Such as source,target,weight."),
    click.option("--duplicates", metavar="sum|merge", help="For an edge that is listed again."),
    decimal,
    encoding,
)
paths = _group(
    click.option("--stops", metavar="FILE", help="Visit only these nodes, or places, of a graph."),
    click.option("--revisit", is_flag=True, help="Pass any city as often as needed."),
    click.option("--path", is_flag=True, help="An open path through all cities, not a tour."),
    click.option("--start", metavar="CITY", help="The path's first city."),
    click.option("--end", metavar="CITY", help="The path's last city; or the first again."),
)
rules = _group(
    click.option("--rules", metavar="FILE", help="A second table, with stops' rules and names."),
    click.option("--depot", metavar="CITY", help="Where routes start.  [default: the first city]"),
    click.option("--capacity", type=float, metavar="Q", help="What one vehicle carries."),
    click.option("--vehicles", type=int, metavar="K", help="[default: 1; with a capacity, any]"),
    click.option("--budget", type=float, metavar="L", help="The most length, to collect prizes."),
    click.option("--speed", metavar="S", help="Such as 30km/h; or lengths per unit of time."),
    click.option("--times", metavar="NAME|FILE", help="Travel times, apart from the lengths."),
    click.option("--time-unit", metavar="s|min|h", help="Of the times that are bare numbers."),
)
boosting = _group(
    click.option("--boost", "-B", type=float, help="The paper's B."),
    click.option("--switch", "-t", type=int, help="The paper's t, which is no time limit."),
    click.option("--eta", type=float, help="A bound on the prediction's false negatives."),
    click.option("--rho", type=float, help="A bound on its false positives."),
)
oracle = _group(
    click.option(
        "--oracle",
        default="boosted-karger",
        metavar="NAME",
        help=f"{ALGORITHMS}; or your own, as module:object.  [default: boosted-karger]",
    ),
    boosting,
    click.option("--trials", type=int, metavar="N", help="The oracle's most trials in a round."),
)
solving = _group(plot, running, paths, oracle, reading, output)
