"""DIMACS graphs: a problem line, and a line for each edge."""

from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading, Listing, settled
from mincut.formats.edge_rows import check_count, data_rows, numbered_edges
from mincut.graph.labelled import LabelledGraph


def read_dimacs(text: Text, reading: GraphReading) -> LabelledGraph:
    (line, problem), *rows = data_rows(text, "c")
    if len(problem) != 4 or problem[0].lower() != "p":
        raise text.error(line, "expected DIMACS's problem line: p, a word, nodes and edges")
    size = text.node_count(line, problem[2], "the number of nodes")
    if problem[1].lower() in ("cnf", "wcnf", "min"):
        kind = "flow problem with costs" if problem[1].lower() == "min" else "formula"
        raise text.error(line, f"this is a DIMACS {kind}, which is not read as a graph")
    rows = [(n, ["e", *fields] if fields[0].isdecimal() else fields) for n, fields in rows]  # PACE
    for number, fields in rows:
        if fields[0].lower() not in ("e", "a", "n"):
            raise text.error(
                number, f"a DIMACS line starts with c, e, a or n, not {fields[0][:40]!r}"
            )
    edges = [(number, fields[1:]) for number, fields in rows if fields[0].lower() != "n"]
    check_count(text, line, problem[3], len(edges), 2 * len(edges))  # some count both directions
    # Road networks and flow problems are made of arcs; colouring problems only borrow the letter.
    arcs = any(fields[0].lower() == "a" for _, fields in rows)
    directed = arcs and problem[1].lower() not in ("edge", "edges", "col", "cut")
    listed = Edges(range(1, size + 1), *numbered_edges(text, edges, size))
    listing = Listing.DIRECTED if directed else Listing.EITHER_WAY
    return settled(text, listed, listing, reading.duplicates)
