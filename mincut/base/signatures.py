"""Formats that a file's first bytes give away, whether or not we read them."""

import re
from typing import NamedTuple

from mincut.base.unpacking import ZIP, members

_SAVE_AS_CSV = "save its table as CSV"
_UNPACK = "unpack it first"
_LIST_EDGES = "save it as GraphML or as an edge list"
_PROLOG = r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>\s*)*+<(?:\w+:)?"
_COMMENTS = r"(?:\s*[#%][^\n]*\n)*+\s*"
_REMARKS = r"(?:\s*c(?:[ \t][^\n]*)?\n)*+\s*"  # DIMACS's comments
_TWO_COUNTS = r"[ \t]+\d+[ \t]+\d+[ \t]*"
_FIELD = r"[ \t]+-?[\d.]+"
_DIMACS = rf"{_REMARKS}p[ \t]+[a-z]+{_TWO_COUNTS}$"
# Without its word, the line could be a city or an edge, so two edges must follow.
_BARE_DIMACS = rf"{_REMARKS}p{_TWO_COUNTS}\n{_REMARKS}([ea])[ \t][^\n]*\n\s*\1[ \t]"


class Signature(NamedTuple):
    pattern: str
    title: str
    advice: str = ""  # only what is known to work


# Matched against the bytes. A zip archive is known by its members' names, one a line.
_BINARY = {
    "npy": Signature("\x93NUMPY", "a NumPy array"),
    "pdf": Signature("%PDF-", "a PDF document"),
    "image": Signature("\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image"),
    "parquet": Signature("PAR1[\x00-\x1f]", "a Parquet file", _SAVE_AS_CSV),
    "arrow": Signature("ARROW1\x00|FEA1\x00", "an Arrow or Feather file", _SAVE_AS_CSV),
    "hdf5": Signature("\x89HDF", "an HDF5 file", _SAVE_AS_CSV),
    "matlab": Signature(r"MATLAB \d\.\d MAT", "a MATLAB file", _SAVE_AS_CSV),
    "r": Signature("(RD[ABX][23]\n)?X\n\x00\x00", "an R data file", _SAVE_AS_CSV),
    "pickle": Signature(
        "\x80[\x02-\x05]", "a Python pickle", "it could run code, so save the data as .npy or CSV"
    ),
    "sqlite": Signature("SQLite format 3", "an SQLite database or a GeoPackage", _SAVE_AS_CSV),
    "xls": Signature("\xd0\xcf\x11\xe0", "an old Office file, such as .xls", _SAVE_AS_CSV),
    "shapefile": Signature("\x00\x00\x27\x0a", "a shapefile", "save its points as GeoJSON"),
    "pbf": Signature(".{6}OSMHeader", "an OpenStreetMap extract"),
    "tar": Signature(".{257}ustar(\x00|  \x00)", "a tar archive", _UNPACK),
    "7z": Signature("7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    "rar": Signature("Rar!\x1a", "a RAR archive", _UNPACK),
}
_ZIPPED = {
    "xlsx": Signature(r".*^xl/workbook\.xml$", "an Excel workbook"),
    "xlsb": Signature(r".*^xl/workbook\.bin$", "a binary Excel workbook", _SAVE_AS_CSV),
    "npz": Signature(r"([^\n]*\.npy\n)+\Z", "a NumPy archive"),
    "ods": Signature(r".*^content\.xml$", "an OpenDocument file", _SAVE_AS_CSV),
    "docx": Signature(r".*^word/document\.xml$", "a Word document"),
    "torch": Signature(r".*/data\.pkl$", "a PyTorch pickle", "save the array as .npy"),
    "zip": Signature("", "a zip archive that is not of one file", "unpack the one that you mean"),
}
# Matched against the decoded text, in this order.
_TEXT = {
    "gpx": Signature(_PROLOG + r"gpx\b", "a GPX file"),
    "graphml": Signature(_PROLOG + r"graphml\b", "a GraphML graph"),
    "tsplib-xml": Signature(_PROLOG + r"travellingSalesmanProblemInstance\b", "TSPLIB's XML"),
    "kml": Signature(_PROLOG + r"kml\b", "a KML file", "save its points as GPX or GeoJSON"),
    "gexf": Signature(_PROLOG + r"gexf\b", "a GEXF graph", _LIST_EDGES),
    "html": Signature(
        r"\s*<!doctype html|" + _PROLOG + r"(html|head|body|table)\b",
        "an HTML page",
        "download the plain file instead",
    ),
    "xml": Signature(r"\s*<(\?xml|!doctype|!--|(\w+)[^>]*>.*</\2>)", "XML of an unknown kind"),
    "json-array": Signature(
        r"(?:\s*\[){2,3}\s*(-?[\d.]+(e[+-]?\d+)?|null|NaN|Infinity)\s*[,\]]"
        r'|\s*\[\s*\[\s*"',
        "a JSON array",
    ),
    "json": Signature(
        r'(?:\s*(?://|```)[^\n]*\n)*+[\s\x1e\[]*+\{\s*["}]|(\s*\[){4}', "JSON that is not one array"
    ),
    "rtf": Signature(r"\{\\rtf", "a rich text file", "save it as plain text"),
    "lfs": Signature(r"version https://git-lfs", "a Git LFS pointer", "run git lfs pull"),
    "mtx": Signature(r"\s*%+\s*MatrixMarket", "a Matrix Market file"),
    "konect": Signature(r"\s*% *(sym|asym|bip) +\w+ *\n", "a KONECT edge list"),
    "dimacs": Signature(f"{_DIMACS}|{_BARE_DIMACS}", "a DIMACS graph"),
    "gml": Signature(_COMMENTS + r"(\s*(Creator|Version)\b[^\n]*\n)*\s*graph\s*\[", "a GML graph"),
    "pajek": Signature(_COMMENTS + r"\*(vertices|network)\b", "a Pajek network", _LIST_EDGES),
    "dot": Signature(
        r"(?:\s*//[^\n]*\n)*+\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{",
        "a Graphviz graph",
        _LIST_EDGES,
    ),
    "leda": Signature(_COMMENTS + r"LEDA\.GRAPH", "a LEDA graph", _LIST_EDGES),
    "graph6": Signature(r">>(graph|sparse)6<<", "a graph6 or sparse6 graph", _LIST_EDGES),
    "stp": Signature(r"33D32945", "a SteinLib graph"),
    "wkt-shape": Signature(
        r"\s*(MULTIPOINT|LINESTRING|POLYGON) ?\(", "a shape in WKT", "list one POINT a line"
    ),
    "ampl": Signature(_COMMENTS + r"(data;\s*)?(param|set)\b[^;]*:=", "an AMPL data file"),
    "mps": Signature(r".*^ROWS\s*\n\s+[NLGE] .*^COLUMNS", "an MPS model"),
    "li-lim": Signature(
        rf"\s*\d+({_FIELD}){{2}}\s*\n\s*0({_FIELD}){{8}}\s*\n\s*1({_FIELD}){{8}}\s*$",
        "one of Li and Lim's instances, with pickup and delivery",
        "PyVRP solves such problems",
    ),
    "cordeau": Signature(
        rf"\s*[0-7]({_FIELD}){{3}}\s*\n(\s*[\d.]+{_FIELD}\s*\n)++\s*[01]({_FIELD}){{6,}}\s*$",
        "one of Cordeau's instances, with several depots, days or kinds of vehicle",
        "PyVRP has several depots and unlike vehicles",
    ),
    "solomon": Signature(
        r".*^[ \t]*CUST +NO\.[ \t]+XCOORD", "a Solomon instance, with time windows"
    ),
    "tsplib": Signature(
        r".*^[ \t]*((DIMENSION|EDGE_WEIGHT_TYPE)\s*[:=]|[A-Z_]+_SECTION\b(?![^\n]*[,;])"
        r"|TYPE[ \t]*:[ \t]*\w+[ \t]*$)",
        "a TSPLIB file",
    ),
}
_SIGNATURES = _BINARY | _ZIPPED | _TEXT
_BYTES_SEEN = 512  # tar's mark lies furthest in


def _first(signatures: dict[str, Signature], start: str, flags: int = 0) -> str | None:
    flags |= re.DOTALL | re.MULTILINE
    fits = (kind for kind, each in signatures.items() if re.match(each.pattern, start, flags))
    return next(fits, None)


def binary_kind(data: bytes) -> str | None:
    if data.startswith(ZIP):
        return _first(_ZIPPED, "".join(f"{member.filename}\n" for member in members(data)))
    return _first(_BINARY, data[:_BYTES_SEEN].decode("latin-1"))


def text_kind(start: str) -> str | None:
    if re.match(r"NAME *:.*\n(COMMENT.*\n)*TYPE *:", start):  # spares a small run all the others
        return "tsplib"
    return _first(_TEXT, start, re.IGNORECASE)


def refusal(kind: str, wanted: str) -> str:
    _, title, advice = _SIGNATURES[kind]
    message = f"this is {title}, which is not read as {wanted}"
    return f"{message}; {advice}" if advice else message
