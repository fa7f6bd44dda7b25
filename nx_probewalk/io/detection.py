"""Tell a file's format from its content, and then from its name.

Every repetition in these patterns is possessive or bounded, so that no text makes them backtrack.
"""

import re
from itertools import pairwise
from pathlib import Path

from .formats.adjacency_list import SEVERAL_LINES, WRITTEN_BY_NETWORKX
from .source import Source
from .table.sampling import SAMPLE_ROWS
from .table.values import NUMBER


def _after(*skipped: bytes) -> bytes:
    """A pattern for any run of blanks and of the things given."""
    return rb"(?:\s++|" + b"|".join(skipped) + rb")*+"


_REST = rb"[^\r\n]*+"
_PROLOG = _after(rb"<\?[^>]*+>", rb"<!--.*?-->", rb"<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*+)?>")
_GML_HEADER = rb'(?:Creator|Version|creator|version)\s++(?:"[^"]*+"|(?:(?!graph\b)[^\r\n])*+)'
_SIGNATURES = {
    "mtx": rb"(?i)\s*+%++[ \t]*+MatrixMarket",
    "graphml": _PROLOG + rb"<(?:\w++:)?graphml[\s>]",
    "gexf": _PROLOG + rb"<(?:\w++:)?gexf[\s>]",
    "pajek": rb"(?i)" + _after(rb"[%#]" + _REST) + rb"\*(?:vertices|network|description)\s",
    "gml": _after(b"#" + _REST, _GML_HEADER) + rb"graph\s*+\[",
    "dimacs": _after(rb"c(?=\s)" + _REST) + rb"p[ \t]++[a-zA-Z]++(?:[ \t]++\d++){2}(?!\S)",
    "tntp": _after(b"~" + _REST) + rb"<(?:NUMBER OF|FIRST THRU|END OF METADATA|ORIGINAL HEADER)",
    "json": rb'\s*+(?:\{\s*+"|\[\s*+[{\[])',
    "adjlist": WRITTEN_BY_NETWORKX + b"|" + SEVERAL_LINES,
}
_SUFFIXES = {".graph": "metis", ".metis": "metis", ".gr": "dimacs", ".paj": "pajek"}
_SUFFIXES |= {
    f".{name}": name
    for name in ("mtx", "npz", "gml", "graphml", "gexf", "sif", "adjlist", "parquet")
}

_BY_IGRAPH = "Open it with igraph.{}, and pass the graph to fit."
_BY_GEPHI = "Open it in Gephi, and export it as GraphML."
_AS_CSV = "Save the edges as CSV."
_TO_FIT = "Open it with {}, and pass the result to fit."
# Formats that are not read: their first bytes, their name, and the way to a graph.
_OTHER_BINARY = {
    rb"\x93NUMPY": ("a NumPy array", _TO_FIT.format("numpy.load")),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _TO_FIT.format("scipy.io.loadmat")),
    rb"\x89HDF": ("an HDF5 file", _TO_FIT.format("h5py")),
    rb"\x80[\x02-\x05]": ("a pickle", "It could run code, so unpickle it only if you trust it."),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", _TO_FIT.format("pandas.read_feather")),
    rb"\xd0\xcf\x11\xe0": ("an old Excel workbook", "Save it as .xlsx or CSV."),
    rb"RD[AX][23]\n|X\n\0\0\0": ("R data", _AS_CSV),
    rb"\xe2\x9b\xbe gt": ("graph-tool's format", "Save it as GraphML."),
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": ("a Zstandard, 7z or RAR archive", "Unpack it."),
}
_OTHER_TEXT = {
    rb"(?i)"
    + _after(rb"(?://|#)" + _REST, rb"/\*.*?\*/")
    + rb'(?:strict\s++)?(?:di)?graph(?:\s*+"[^"]*+"|\s++[^\s{]++)?\s*+\{': (
        "Graphviz's DOT",
        "Convert it with Graphviz's gv2gml, or open it with nx.nx_pydot.read_dot.",
    ),
    rb"(?i)\s*+dl(?:[\s,]++(?:n[rcm]?\s*+=|n\s++\d++\s++(?:format|data|labels)|format\b))": (
        "UCINET's DL",
        _BY_IGRAPH.format("Graph.Read_DL"),
    ),
    rb"(?:" + _REST + rb"\r?\n){2}(?i:[rcpi][suhzr][ae])(?: ++\d++){3,4} *+\r?\n *+\(": (
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        "Get it as MatrixMarket, or open it with scipy.io.hb_read and pass the matrix to fit.",
    ),
    rb"(?i)\s*+nodedef>": ("GUESS's GDF", _BY_GEPHI),
    rb"(?i)\s*+\*(?:node data|node properties|tie data)": ("Netdraw's VNA", _BY_GEPHI),
    rb"\s*+\(tlp\s": ("Tulip's TLP", _BY_GEPHI),
    _after(b"#" + _REST) + rb"LEDA\.GRAPH": ("LEDA's format", _TO_FIT.format("nx.read_leda")),
    rb">>(?:di)?(?:graph|sparse)6<<": ("graph6 or sparse6", _TO_FIT.format("NetworkX")),
    rb"(?i)\s*+(?:33D32945|SECTION\s++(?:Graph|Comment)\s)": ("SteinLib's STP", _AS_CSV),
    rb"ply\s++format |OFF[\r\n]++\d": ("a PLY or OFF mesh", "Pass its cotangent weights to fit."),
    _PROLOG + rb"<graph\s[^>]{0,2000}?XGMML": ("Cytoscape's XGMML", "Export it as GraphML."),
    rb"(?i)\s*+<(?:\?xml|!doctype|html|!--)": (
        "HTML, or XML that is neither GraphML nor GEXF",
        "If it is a web page about the file, download the file itself.",
    ),
}
_LGL = "an LGL file", _BY_IGRAPH.format("Graph.Read_Lgl")
_OTHER_SUFFIXES = {".lgl": _LGL} | dict.fromkeys(
    (".g6", ".s6"), ("graph6 or sparse6", _TO_FIT.format("NetworkX"))
)


def _is_lgl(head: bytes) -> bool:
    """Whether lines such as "# a" name nodes, above their neighbours and perhaps weights."""
    if not head.startswith(b"# "):
        return False
    lines = [line.decode(errors="ignore") for line in head.split(b"\n", SAMPLE_ROWS)[:SAMPLE_ROWS]]
    rows = [fields for fields in map(str.split, lines) if fields]
    nodes, neighbours = set(), set()
    for fields, below in pairwise(rows):
        if len(fields) > 2 or (fields[1:] == below[:1] and fields[0] == "#"):
            return False
        if fields[0] == "#":
            nodes.update(fields[1:])
        elif all(map(NUMBER.fullmatch, fields[1:])):
            neighbours.add(fields[0])
        else:
            return False
    return bool(nodes & neighbours)


def _refuse(source: Source, name: str, advice: str) -> ValueError:
    return source.error(f"this looks like {name}, which is not read. {advice}")


def detect_format(source: Source) -> str | None:
    """The format, or None for a table that has no mark of its own."""
    if source.binary_format:
        return source.binary_format
    for signature, other in _OTHER_BINARY.items():
        if re.match(signature, source.lead):
            raise _refuse(source, *other)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, source.head, re.DOTALL):
            return name
    for signature, other in _OTHER_TEXT.items():
        if re.match(signature, source.head, re.DOTALL):
            raise _refuse(source, *other)
    suffix = Path(source.name).suffix
    if suffix in _OTHER_SUFFIXES or _is_lgl(source.head):
        raise _refuse(source, *_OTHER_SUFFIXES.get(suffix, _LGL))
    return _SUFFIXES.get(suffix)
