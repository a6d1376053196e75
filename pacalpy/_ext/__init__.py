"""The compiled kernel: Chebyshev panels, their adaptive fit, and Clenshaw-Curtis integrals."""

from importlib.util import find_spec
from pathlib import Path

if find_spec(f"{__name__}.double_double") is None:
    raise ImportError(
        "pacalpy's compiled kernel has not been built for this Python. Build it with\n"
        f"    python -m pip install -e {Path(__file__).parents[2]}\n"
        "or, if pacalpy is already installed, start Python from another folder."
    )
