"""DIMACS graphs: a problem line, and a line for each edge."""

from mincut.base.text import Text
from mincut.formats.edge_rows import check_count, data_rows, numbered_edges
from mincut.graph.labelled import LabelledGraph, labelled


def read_dimacs(text: Text) -> LabelledGraph:
    (line, problem), *rows = data_rows(text, "c")
    if len(problem) != 4 or problem[0].lower() != "p":
        raise text.error(line, "expected DIMACS's problem line: p, a word, nodes and edges")
    size = text.node_count(line, problem[2], "the number of nodes")
    for number, fields in rows:
        if fields[0].lower() not in ("e", "a", "n"):
            raise text.error(
                number, f"a DIMACS line starts with c, e, a or n, not {fields[0][:40]!r}"
            )
    edges = [(number, fields[1:]) for number, fields in rows if fields[0].lower() != "n"]
    check_count(text, line, problem[3], len(edges), 2 * len(edges))  # some count both directions
    return labelled(range(1, size + 1), *numbered_edges(text, edges, size))
