"""Says how to install the `network` extra, to a command that cannot run without it."""

from importlib.util import find_spec

from gridswap.errors import RefusedError

LIBRARIES = "pandapower", "lightsim2grid", "lxml", "networkx", "pandas", "scipy"


def require_extra() -> None:
    """Call this before importing any other module of this package."""
    if missing := [library for library in LIBRARIES if find_spec(library) is None]:
        raise RefusedError(
            f"this needs Gridswap's network extra, and {missing[0]} is not installed. "
            'In the checkout, run:\n  pip install ".[network]"'
        )
