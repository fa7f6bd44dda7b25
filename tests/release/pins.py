"""What a release offers and what it pickles. Run this under a release to pin it in a folder."""

import inspect
import json
import os
import pickle
import sys
from pathlib import Path

import joblib
import networkx as nx

import nx_probewalk as pw
from nx_probewalk.backend.info import get_info
from nx_probewalk.cli.commands import probewalk

WORKFLOWS = {
    "BiharmonicCentrality": {},
    "BiharmonicEdgeCentrality": {},
    "BiharmonicEmbedding": {"n_components": 9},
    "BiharmonicGirvanNewman": {},
    "BiharmonicKMeans": {},
}
EDGES = "Ann Bob 1\nBob Cy 2\nCy Di 4\nEd Flo 1\n"


def barbell():
    return nx.relabel_nodes(nx.barbell_graph(5, 0), "abcdefghij".__getitem__)


def expander():
    return nx.circulant_graph(300, [1, 7, 31, 64, 113])


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """Our own public methods with their parameters, and None for properties and inherited ones."""
    found = {name: getattr(cls, name) for name in dir(cls) if not name.startswith("_")}
    return {
        name: parameters(member)
        if inspect.isfunction(member) and member.__module__.startswith("nx_probewalk")
        else None
        for name, member in found.items()
    }


def surface():
    """Every public name with its parameters, attributes and flags."""
    public = {name: getattr(pw, name) for name in pw.__all__ if name != "ConvergenceError"}
    public |= {f"reference.{name}": getattr(pw.reference, name) for name in pw.reference.__all__}
    return {
        "names": sorted(pw.__all__),
        "parameters": {name: parameters(value) for name, value in public.items()},
        "members": {name: members(cls) for name, cls in public.items() if inspect.isclass(cls)},
        "attributes": {
            name: [key for key in vars(public[name](**given).fit(barbell())) if key[0] != "_"]
            for name, given in WORKFLOWS.items()
        },
        "backend": sorted(get_info()["functions"]),
        "commands": {
            name: {
                flag: list(getattr(option.type, "choices", ()))
                for option in command.params
                for flag in (*option.opts, *option.secondary_opts)
            }
            for name, command in ({"": probewalk} | probewalk.commands).items()
        },
    }


def objects(folder):
    """Objects that have been used, so that they hold whatever engines they build."""
    (folder / "edges.txt").write_text(EDGES)
    graph = pw.read_graph(folder / "edges.txt", weighted=True)
    (folder / "edges.txt").write_text("10 20\n20 30\n")
    numbered = pw.read_graph(folder / "edges.txt")
    nx.write_gml(nx.path_graph("cab"), folder / "edges.txt")
    reordered = pw.read_graph(folder / "edges.txt")
    os.remove(folder / "edges.txt")
    queried = barbell()
    nx.biharmonic_distance(queried, "a", "j")
    nx.resistance_distance(queried, "a", "j", backend="probewalk")
    models = {
        "factor": (pw.BiharmonicDistance("exact").fit(graph), ("Ann", "Di")),
        "iteration": (pw.BiharmonicDistance().fit(nx.cycle_graph(300)), (0, 100)),
        "sketch": (pw.BiharmonicDistance("probewalk", random_state=0).fit(expander()), (0, 150)),
        "unaudited": (
            pw.BiharmonicDistance("probewalk", 0.05, audit=False, random_state=0).fit(expander()),
            (0, 150),
        ),
        "harmonic": (pw.KHarmonicDistance(1).fit(barbell()), ("e", "f")),
    }
    for model, pair in models.values():
        model.predict([pair])
    return {
        **{name: model for name, (model, _) in models.items()},
        **{
            name: getattr(pw, name)(**given, random_state=0).fit(barbell())
            for name, given in WORKFLOWS.items()
        },
        "unfitted": pw.BiharmonicKMeans(2, random_state=0),
        "estimate": models["factor"][0].estimate([("Ed", "Flo")]),
        "graphs": [graph, numbered, reordered],
        "networkx": queried,
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "surface.json").write_text(json.dumps(surface(), sort_keys=True) + "\n")
    made = objects(folder)
    for name, value in made.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    joblib.dump(made["sketch"], folder / "sketch.joblib")
