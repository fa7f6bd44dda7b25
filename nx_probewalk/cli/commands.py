"""The commands. Each imports what it needs when it runs, so that ``--help`` is instant."""

from pathlib import Path
from typing import Any

import click

import nx_probewalk

from . import options, output
from .job import Job, shows_progress
from .options import COUNT, EXISTING, FRACTION

_graph = click.argument("graph", type=EXISTING)


def _plot(job: Job, model: Any, **options: Any) -> None:
    if job.plot:
        from .plot import save

        save(job.plot, model, **options)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(nx_probewalk.__version__, prog_name="probewalk")
def probewalk() -> None:
    """Biharmonic distances, centralities, clusters and embeddings of a graph.

    GRAPH is an edge list, a MatrixMarket, METIS, DIMACS, .npz, GML, GraphML, GEXF or Pajek file,
    plain or packed, or a store that convert wrote. Results go to standard output, and notes to
    standard error.

    \b
    Examples:
      probewalk info roads.csv
      probewalk distance roads.csv Ashford Birchmoor
      probewalk centrality roads.csv --edges --top 5 --plot roads.svg
    """


@probewalk.command()
@_graph
@click.argument("nodes", nargs=-1, metavar="[S T]")
@click.option(
    "--pairs",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A file with one pair of nodes on each line.",
)
@options.method("exact", "probewalk", help="auto takes the cheapest way to --epsilon.")
@options.epsilon("0.01")
@click.option("--delta", type=FRACTION, metavar="D", help="Failure rate a pair.  [default: 0.01]")
@click.option(
    "--squared/--no-squared",
    default=None,
    help="--no-squared gives the square root, which is a metric.  [default: squared]",
)
@click.option(
    "--audit/--no-audit",
    default=None,
    help="Without the audit, probewalk can miss a distant bottleneck.  [default: audit]",
)
@click.option("--max-steps", type=COUNT, metavar="N", help="Of the walks for one pair.")
@options.together(options.computing, options.scheduler, options.writing, options.reading)
def distance(nodes: tuple[str, ...], pairs: Path | None, **shared: Any) -> None:
    """The distance between nodes S and T, or of many pairs.

    For S and T it prints just the number, which is inf if no path joins them. Put -- before a
    label that begins with a dash.
    """
    if len(nodes) != (0 if pairs else 2):
        raise click.UsageError("Give either two nodes, S and T, or --pairs FILE.")
    from ..io.labels import names_of, spell
    from ..io.pairs import read_pairs

    job = Job(**shared)
    if pairs:
        job.protect(pairs)
    graph = job.open_graph()
    if pairs:
        rows = read_pairs(pairs, graph.labels, job.reading.encoding)
    else:
        rows = graph.labels.pair_rows([[spell(graph.labels, node) for node in nodes]])
    names = names_of(graph.labels, rows)
    values = job.fit(nx_probewalk.BiharmonicDistance, graph).predict(names)
    if pairs or job.format:
        job.write_table({"source": names[:, 0], "target": names[:, 1]}, {"distance": values})
    else:
        job.write(iter([f"{float(values[0])}\n"]))


@probewalk.command()
@_graph
@click.option("--edges", is_flag=True, help="Score the edges, not the nodes.")
@click.option("--top", type=COUNT, metavar="K", help="List only the K highest.")
@options.method("exact", "projection", help="auto takes the one with fewer solves.")
@options.epsilon("0.1")
@options.together(options.computing, options.scheduler, options.plot)
@options.together(options.writing, options.reading)
def centrality(edges: bool, top: int | None, **shared: Any) -> None:
    """Rank the nodes or the edges, highest first.

    A node scores high when it is close to all others. An edge scores high when the graph's
    connectivity depends on it.
    """
    from scipy import sparse

    from ..io.labels import names_of

    job = Job(**shared)
    graph = job.open_graph()
    if edges:
        model = job.fit(nx_probewalk.BiharmonicEdgeCentrality, graph)
        upper = sparse.triu(model.scores_, 1)
        ends, scores = {"source": upper.row, "target": upper.col}, upper.data
    else:
        model = job.fit(nx_probewalk.BiharmonicCentrality, graph)
        scores = model.scores_
    ranking = (-scores).argsort(kind="stable")[:top]
    rows = {end: ends[end][ranking] for end in ends} if edges else {"node": ranking}
    _plot(job, model, **({"top": top} if top else {}))
    labels = {name: names_of(graph.labels, column) for name, column in rows.items()}
    job.write_table(labels, {"score": scores[ranking]})


@probewalk.command()
@_graph
@click.option(
    "-k", "--n-clusters", type=COUNT, metavar="K", help="The number of clusters.  [default: 2]"
)
@click.option(
    "--algorithm",
    type=click.Choice(["kmeans", "girvan-newman"]),
    default="kmeans",
    show_default=True,
    help="girvan-newman removes the most central edge again and again; it suits small graphs.",
)
@click.option(
    "-d", "--n-components", type=COUNT, metavar="D", help="For kmeans: eigenvectors.  [default: K]"
)
@click.option(
    "--normalize/--no-normalize",
    default=None,
    help="For kmeans: scale each node's coordinates to unit length.  [default: normalize]",
)
@options.together(options.order, options.computing, options.plot, options.writing, options.reading)
def cluster(algorithm: str, **shared: Any) -> None:
    """Give each node a cluster number."""
    job = Job(**shared)
    if algorithm != "kmeans" and job.parameters.keys() & {"n_components", "normalize"}:
        raise click.UsageError("--n-components and --normalize apply to kmeans only.")
    graph = job.open_graph()
    name = "BiharmonicKMeans" if algorithm == "kmeans" else "BiharmonicGirvanNewman"
    model = job.fit(getattr(nx_probewalk, name), graph)
    _plot(job, model)
    job.write_table({"node": graph.names}, {"cluster": model.labels_})


@probewalk.command()
@_graph
@click.option(
    "-d", "--n-components", type=COUNT, metavar="D", help="The number of coordinates.  [default: 2]"
)
@options.method(
    "spectral",
    "projection",
    "combined",
    help="auto is projection if --epsilon is given, else spectral.",
)
@options.epsilon("none; it replaces --n-components")
@options.together(options.order, options.computing, options.scheduler, options.plot)
@options.together(options.writing, options.reading)
def embed(**shared: Any) -> None:
    """Give each node coordinates.

    Squared Euclidean distances between them approximate the biharmonic distance.
    """
    job = Job(**shared)
    graph = job.open_graph()
    model = job.fit(nx_probewalk.BiharmonicEmbedding, graph)
    _plot(job, model)
    embedding = model.embedding_
    job.write_table({"node": graph.names}, {f"x{i}": x for i, x in enumerate(embedding.T, 1)})


@probewalk.command()
@_graph
@options.together(options.writing, options.reading)
def info(**shared: Any) -> None:
    """Size, components, and what the reader assumed."""
    job = Job(**shared)
    graph = job.open_graph()
    sizes = graph.components.sizes
    values = {
        "nodes": graph.n,
        "edges": graph.n_entries // 2,
        "weighted": graph.weights is not None or graph.unit != 1,
        "labels": "text" if isinstance(graph.labels.name(0), str) else "integers",
        "components": len(sizes),
        "largest_component": int(sizes.max()),
        "isolated_nodes": int((sizes == 1).sum()),
    }
    if job.path.is_dir():
        values["sketch"] = "sketch" in graph.stored
    job.write(output.properties(job.format or "tsv", values, getattr(graph, "notes", ())))


@probewalk.command()
@_graph
@click.argument("store", type=click.Path(path_type=Path))
@click.option(
    "--sketch/--no-sketch",
    default=None,
    help="Solve and store the audit sketch, so that no query has to.  [default: sketch]",
)
@options.together(options.computing, options.reading)
def convert(store: Path, **shared: Any) -> None:
    """Turn GRAPH into a store, a folder that opens at once.

    Memory grows with the nodes and not with the edges. An old store at STORE is replaced only when
    the new one is whole.
    """
    from ..store import saving as stores

    job = Job(**shared)
    if job.path.is_dir():
        stores.save_graph(job.open_graph(), store, **job.parameters, verbose=job.verbose)
    else:
        stores.convert(job.path, store, job.reading, **job.parameters, verbose=job.verbose)


@probewalk.command()
@click.argument("store", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.quiet
def verify(store: Path, quiet: bool) -> None:
    """Check every byte of a store against its checksums."""
    nx_probewalk.load_graph(store, verify=True, verbose=shows_progress(quiet))
    click.echo(f"{store} is intact.")
