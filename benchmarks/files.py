"""Reading text files against other readers, and converting them to stores."""

import os
import shutil
from itertools import islice
from pathlib import Path

import networkx as nx
import numpy as np

from nx_probewalk import load_graph, read_graph
from nx_probewalk.io.options import Options
from nx_probewalk.store.saving import convert

from .common import Settings, Table, in_fresh_process, peak_memory, timed
from .graphs import chung_lu_edges

EDGES = 35_000_000
QUICK_EDGES = 50_000
EDGES_PER_NODE = 10
# NetworkX reads this share of the file, and its time is scaled up.
NETWORKX_SHARE = 35
WRITTEN_EDGES = 100_000
GRAPHML_EDGES = 1_000_000


def _as_text(edges: np.ndarray, digits: int) -> bytes:
    """Lines of two numbers. ``np.savetxt`` would take minutes."""
    letters = np.empty((len(edges), 2, digits + 1), np.uint8)
    for place in range(digits):
        rest = edges // 10 ** (digits - 1 - place)
        letters[:, :, place] = np.where((rest > 0) | (place == digits - 1), 48 + rest % 10, 0)
    letters[:, :, -1] = list(b" \n")
    return letters[letters > 0].tobytes()


def edge_file(settings: Settings, m: int) -> Path:
    """A text file of m Chung-Lu edges in random order, kept in the scratch folder."""
    path, n = settings.scratch / f"edges-{m}-{settings.seed}.txt", m // EDGES_PER_NODE
    if not path.exists():
        with path.with_suffix(".partial").open("wb") as file:
            for start in range(0, m, EDGES):  # a longer file is several draws, to bound the memory
                edges = chung_lu_edges(n, min(EDGES, m - start), settings.seed + start)
                for part in np.array_split(edges, 1 + len(edges) // WRITTEN_EDGES):
                    file.write(_as_text(part, len(str(n))))
        os.replace(path.with_suffix(".partial"), path)
    return path


def _read_ours(path: Path) -> tuple[float, int, int]:
    with peak_memory() as peak:
        seconds, graph = timed(read_graph, path)
    return seconds, peak[0], graph.n_entries // 2


def _read_networkit(path: Path) -> tuple[float, int, int]:
    import networkit

    networkit.setNumberOfThreads(1)
    with peak_memory() as peak:
        seconds, graph = timed(networkit.graphio.EdgeListReader(" ", 0).read, str(path))
    return seconds, peak[0], graph.numberOfEdges() - graph.numberOfSelfLoops()


def _read_networkx(path: Path) -> float:
    return timed(nx.read_edgelist, path, nodetype=int)[0]


def reading(settings: Settings) -> Table:
    m = QUICK_EDGES if settings.quick else EDGES
    table = Table(
        "Reading an edge list",
        "Power-law edges in random order, as plain text in the page cache. One thread, and a new "
        f"process for each row. NetworkX reads the first 1/{NETWORKX_SHARE} of the file, and its "
        "time is scaled up. Memory is the peak rise of private memory.",
        ["Reader", "Lines", "Seconds", "ns a line", "Bytes a line", "Time / ours"],
    )
    for lines in (m // 10, m):
        ours, peak, edges = in_fresh_process(_read_ours, edge_file(settings, lines))
        table.add("read_graph", lines, ours, 1e9 * ours / lines, peak / lines, 1.0)
    path, part = edge_file(settings, m), settings.scratch / "edges-part.txt"
    seconds, peak, their_edges = in_fresh_process(_read_networkit, path)
    if their_edges != edges:
        raise AssertionError(f"NetworKit found {their_edges:,} edges, and read_graph {edges:,}.")
    table.add("NetworKit EdgeListReader", m, seconds, 1e9 * seconds / m, peak / m, seconds / ours)
    with path.open("rb") as file:
        part.write_bytes(b"".join(islice(file, m // NETWORKX_SHARE)))
    seconds = NETWORKX_SHARE * in_fresh_process(_read_networkx, part)
    part.unlink()
    table.add("nx.read_edgelist", m, seconds, 1e9 * seconds / m, "", seconds / ours)
    return table


def graphml_file(settings: Settings, m: int) -> Path:
    """A GraphML file of up to m distinct weighted edges, laid out as NetworkX writes it."""
    path, n = settings.scratch / f"edges-{m}-{settings.seed}.graphml", m // EDGES_PER_NODE
    edges = np.unique(np.sort(chung_lu_edges(n, m, settings.seed), axis=1), axis=0)
    with path.open("w") as file:
        file.write(
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
            '  <key id="d0" for="edge" attr.name="weight" attr.type="double" />\n'
            '  <graph edgedefault="undirected">\n'
        )
        file.writelines(f'    <node id="n{node}" />\n' for node in range(n))
        file.writelines(
            f'    <edge source="n{u}" target="n{v}">\n'
            f'      <data key="d0">{1 + (u + v) % 8 / 4}</data>\n    </edge>\n'
            for u, v in edges[edges[:, 0] != edges[:, 1]].tolist()
        )
        file.write("  </graph>\n</graphml>\n")
    return path


def _read_graphml(path: Path, ours: bool) -> tuple[float, int, int, float]:
    with peak_memory() as peak:
        seconds, graph = timed(read_graph if ours else nx.read_graphml, path)
    if ours:
        return seconds, peak[0], graph.n_entries // 2, graph.adjacency.sum() / 2
    return seconds, peak[0], graph.number_of_edges(), graph.size("weight")


def graphml(settings: Settings) -> Table:
    table = Table(
        "Reading GraphML",
        "Weighted power-law edges between nodes with text ids. One thread, and a new process for "
        "each row. Both readers must find the same number of edges and the same total weight.",
        ["Reader", "Edges", "Seconds", "Peak MB", "Time / ours"],
    )
    path = graphml_file(settings, QUICK_EDGES // 10 if settings.quick else GRAPHML_EDGES)
    ours, theirs = (in_fresh_process(_read_graphml, path, mine) for mine in (True, False))
    path.unlink()
    if ours[2:] != theirs[2:]:
        raise AssertionError(f"NetworkX found {theirs[2:]}, and read_graph {ours[2:]}.")
    for name, (seconds, peak, edges, _) in (("read_graph", ours), ("nx.read_graphml", theirs)):
        table.add(name, edges, seconds, peak / 1e6, seconds / ours[0])
    return table


def _convert(path: Path, store: Path) -> tuple[float, int, float]:
    with peak_memory() as peak:
        seconds, _ = timed(convert, path, store, Options(), sketch=False)
    return seconds, peak[0], timed(load_graph, store)[0]


def conversion(settings: Settings, sizes: tuple[int, ...]) -> Table:
    table = Table(
        "Converting an edge list to a store",
        "From text to a flushed, checksummed store without the sketch, on one thread. Memory is "
        "the peak rise of private memory, which leaves out the page cache.",
        ["Lines", "Seconds", "ns a line", "Peak GB", "Seconds to open"],
    )
    store = settings.scratch / "converted"
    for m in sizes:
        seconds, peak, opening = in_fresh_process(_convert, edge_file(settings, m), store)
        shutil.rmtree(store)
        table.add(m, seconds, 1e9 * seconds / m, peak / 1e9, opening)
    return table


def run(settings: Settings) -> list[Table]:
    m = QUICK_EDGES if settings.quick else EDGES
    return [reading(settings), graphml(settings), conversion(settings, (m, 10 * m))]
