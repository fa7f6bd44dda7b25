"""Run benchmarks, and rewrite their sections of the results page."""

import argparse
import platform
import re
import shlex
import tempfile
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from .common import Settings, Table

SECTIONS = {
    "accuracy": "Accuracy",
    "walks": "Walks",
    "threads": "Threads",
    "solvers": "Against the best solver",
    "paper": "The paper's experiments",
    "workflows": "Clustering, centrality and embedding",
    "files": "Files",
    "scale": "Scale",
    "halves": "The audit at scale",
}
_INTRODUCTION = """# Benchmarks

`python -m benchmarks` writes this page; [contributing.md](contributing.md#benchmarks) says how to
run it. Ratios are measured within one run. Seconds depend on the machine.
"""


def _machine() -> str:
    processor = platform.processor()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "networkx"))
    return (
        f"{processor}, {psutil.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}"
    )


def write_section(page: Path, name: str, tables: list[Table], settings: Settings) -> None:
    """Replace one section of the page, and keep the others."""
    old = re.split(r"(?m)^(?=## )", page.read_text("utf-8"))[1:] if page.exists() else []
    sections = {text.partition("\n")[0][3:]: text.rstrip() + "\n" for text in old}
    command = ["python", "-m", "benchmarks", name, "--seed", str(settings.seed)]
    command += ["--graphs", "FOLDER"] * (settings.folder is not None) + ["--quick"] * settings.quick
    heading = f"## {SECTIONS[name]}\n\n`{shlex.join(command)}` on {_machine()}.\n"
    sections[SECTIONS[name]] = "\n".join([heading, *(table.markdown() for table in tables)])
    ordered = [sections[title] for title in SECTIONS.values() if title in sections]
    page.write_text("\n".join([_INTRODUCTION, *ordered]), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"default: {' '.join(SECTIONS)}")
    parser.add_argument(
        "--graphs", type=Path, help="a folder of graph files; default: generate some"
    )
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to find breakage")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--page", type=Path, default=Path("build", "benchmarks", "benchmarks.md"))
    parser.add_argument("--scratch", type=Path, help="keeps generated graphs; 'scale' needs 16 GB")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(sorted(unknown))}")
    images = arguments.page.parent / "images"
    images.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        scratch = arguments.scratch or Path(temporary)
        scratch.mkdir(parents=True, exist_ok=True)
        settings = Settings(arguments.quick, arguments.graphs, scratch, images, arguments.seed)
        for name in arguments.sections or SECTIONS:
            print(f"== {SECTIONS[name]}", flush=True)
            module = import_module(f".{name}", __package__)
            with threadpool_limits(1):
                write_section(arguments.page, name, module.run(settings), settings)
    print(f"Wrote {arguments.page}")


if __name__ == "__main__":
    main()
