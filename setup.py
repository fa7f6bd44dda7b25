"""Compile every ``.pyx`` in the package. ``PROBEWALK_CHECKED=1`` turns bounds checks on."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("PROBEWALK_CHECKED") == "1"
NATIVE = Path("nx_probewalk", "_native")
# At -O3 GCC unrolls the loops over lanes before it can vectorise them. Without fused
# multiply-add, the baseline and the wide kernels give the same bits.
FLAGS = ["-O2", "-ftree-vectorize", "-ffp-contract=off", "-g0"]
if sys.platform == "linux":
    FLAGS.append("-fpeel-loops")  # unrolls them afterwards, which keeps the lanes in registers
    FLAGS += ["-O1", "-g1"] if CHECKED else []
elif sys.platform == "win32":
    FLAGS = ["/O2"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[NATIVE.as_posix()],
        depends=[header.as_posix() for header in NATIVE.glob("*.h")],
        extra_compile_args=FLAGS,
    )
    for source in sorted(Path("nx_probewalk").rglob("*.pyx"))
]
# Cython's support code for memory views is compiled once here, and not in every module.
SHARED = "nx_probewalk._native._shared"
extensions.append(Extension(SHARED, [], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        quiet=True,
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": not CHECKED,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
