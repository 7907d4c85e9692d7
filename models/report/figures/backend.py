"""Import Matplotlib whatever backend the environment names. Figures are only saved, which needs none."""

import os
import sys
from contextlib import suppress


def load_matplotlib() -> None:
    """Call before importing a module that draws.

    Jupyter sets MPLBACKEND for all that it starts, and Matplotlib refuses to load if that backend is not installed.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):  # one that is installed is still the host's choice
        matplotlib.rcParams["backend"] = backend
