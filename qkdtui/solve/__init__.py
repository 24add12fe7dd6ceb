"""From resolved inputs to designs and bounds. Nothing here sees the store."""


def versions() -> dict[str, str]:
    """Of the libraries that a result depends on."""
    from importlib.metadata import version

    from pyscipopt import Model

    scip = Model()
    found = {"scip": f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"}
    return found | {name: version(name) for name in ("pyscipopt", "cvxpy", "numba", "numpy")}
