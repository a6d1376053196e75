"""The sizes past which a computation is refused. docs/accuracy.md lists them for users."""

from pacalpy._base.errors import LimitError

MOST_ATOMS = 10**7
MOST_ATOM_PAIRS = 10**8  # combined one by one, when they lie on no lattice
MOST_LATTICE_PRODUCTS = 10**11
MOST_BREAKS = 50_000  # break points and separate bumps of one density
MOST_BREAK_PAIRS = 2 * 10**6  # before those that coincide are merged
MOST_ARM_PAIRS = 2 * 10**7  # pieces of a convolution, times the pieces of its operands
MOST_NODES = 250_000
MOST_COPIES = 10**9  # n in iid_sum and its like
MOST_DRAWS = 10**9

FEWER_PIECES = "Use fewer atoms or bins, or add the widest continuous term first."


def require_at_most(limit: int, size: float, what: str, advice: str) -> None:
    if size > limit:
        raise LimitError(f"This needs {size:,.0f} {what}, and the limit is {limit:,}. {advice}")
