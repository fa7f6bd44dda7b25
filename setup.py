"""Compile every ``.pyx`` in the package. ``PROBEWALK_CHECKED=1`` turns bounds checks on."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("PROBEWALK_CHECKED") == "1"
NATIVE = Path("nx_probewalk", "_native")


def compiler_flags() -> list[str]:
    """For MSVC on Windows, and elsewhere for GCC or Clang, whatever name it goes by."""
    if sys.platform == "win32":
        return ["/O2"]
    # At -O3 GCC unrolls the loops over lanes before it can vectorise them. Without fused
    # multiply-add, a kernel gives the same bits on ARM and at every vector width of x86.
    flags = ["-O2", "-ftree-vectorize", "-ffp-contract=off", "-g0"]
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC")
    if "clang" not in subprocess.getoutput(f"{compiler} --version").lower():
        flags.append("-fpeel-loops")  # unrolls them afterwards, which keeps the lanes in registers
    return [*flags, "-O1", "-g1"] if CHECKED else flags


FLAGS = compiler_flags()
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
