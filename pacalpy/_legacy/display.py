"""PaCAL's functions that show things."""

from typing import Any


def show(*args: Any, **kwargs: Any) -> None:
    """Display all open figures: `matplotlib.pyplot.show`, loaded when it is called."""
    import matplotlib.pyplot as plt

    plt.show(*args, **kwargs)
