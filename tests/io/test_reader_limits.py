"""Files that would exhaust memory are refused, within a cap of 2 GB."""

import gzip
import subprocess
import sys

import pytest

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from nx_probewalk import read_graph
for path in sys.argv[1:]:
    try:
        print(read_graph(path))
    except (ValueError, MemoryError) as error:
        print(error)
"""


def endless(start, repeated):
    """A gzip file of a few megabytes that holds 4 GB."""
    return gzip.compress(start) + gzip.compress(repeated * (2**22 // len(repeated))) * 1000


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced address-space limit")
def test_refusals_within_a_memory_cap(write, monkeypatch):
    huge, rows = 10**12, b"1 2\n" * 10**6
    cases = {
        write(f"{huge} {huge} 1\n1 2\n", "a.mtx"): "the limit is 2,147,483,647",
        write(f"{huge} 1\n2\n1\n", "a.graph"): "the limit is 2,147,483,647",
        write(f"p tw {huge} 1\n1 2\n", "a.gr"): "the limit is 2,147,483,647",
        write(f"*Vertices {huge}\n", "a.net"): "the limit is 2,147,483,647",
        write(f"p tw {2 * 10**9} 1\n1 2\n", "b.gr"): "Check its header",
        write(f"p tw 2 {huge}\n1 2\n", "c.gr"): "the file lists 1.",
        write(endless(b"", b"a"), "line.gz"): "within the first 2 MiB",
        write(endless(rows, b"1 "), "later.gz"): "line 1000001: the line",
        write(endless(rows + b'"', b"1 2\n"), "quote.gz"): "line 1000001: the line, or a quote",
        write(endless(b"", b"1 2\n"), "rows.gz"): "expands more than 200-fold",
        write(endless(b"<graphml>", b"<node/>"), "xml.gz"): "An edge list takes far less",
    }
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # each thread reserves address space
    done = subprocess.run([sys.executable, "-c", CAPPED, *cases], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for message, expected in zip(done.stdout.splitlines(), cases.values(), strict=True):
        assert expected in message
