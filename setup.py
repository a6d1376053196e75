"""Builds the compiled kernel. Everything else about the package is in pyproject.toml.

PACALPY_CHECKED=1 in the environment turns on bounds checks and AddressSanitizer.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNEL = Path("pacalpy", "_ext")
CHECKED = os.environ.get("PACALPY_CHECKED") == "1"

# Double-double sums need each operation rounded as written, so nothing may be fused behind our
# back. Without -fno-trapping-math GCC will not vectorise a loop that clamps its argument.
OPTIMISE = ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
# Cython writes a converter for every struct, and GCC cannot tell that part of a row is enough.
QUIET = ["-Wno-unused-function", "-Wno-maybe-uninitialized", "-Wno-unknown-warning-option"]
SANITISE = ["-O1", "-g", "-fsanitize=address", "-fno-omit-frame-pointer"] if CHECKED else []

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(KERNEL)],
        depends=[str(header) for header in KERNEL.glob("*.h")],
        extra_compile_args=[] if sys.platform == "win32" else OPTIMISE + QUIET + SANITISE,
        extra_link_args=SANITISE,
    )
    for source in sorted(KERNEL.rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/generated",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
