"""What several kinds of command share."""

from pathlib import Path
from typing import Any

import click

from ..job import Job
from ..options import EXISTING, Decorator

PAIRS_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

graph_argument = click.argument("graph", type=EXISTING)


def mass_option(default: str = "none") -> Decorator:
    """The masses that have a name. ``job_with_mass`` reads it."""
    return click.option(
        "--mass",
        type=click.Choice(list(dict.fromkeys([default, "none", "degree"]))),
        help=f"degree gives the degree-normalised distance.  [default: {default}]",
    )


def job_with_mass(**shared: Any) -> Job:
    """``--mass none`` is ``mass=None``, which a job would take for an option left out."""
    job = Job(**shared)
    if shared["mass"] == "none":
        job.parameters["mass"] = None
    return job
