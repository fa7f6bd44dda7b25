"""What the tests of the command share."""

import csv
import io
import sys
from pathlib import Path

TOWNS = Path(__file__).parents[2] / "examples" / "towns.csv"
COMMAND = [sys.executable, "-m", "nx_probewalk"]
ODD = ["=1+1", "-x", "@a", 'say "hi"', "a,b", "a\tb", "a\nb", "<b>&$x^$", "01", "#é", " padded "]


def table(text, delimiter="\t"):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
