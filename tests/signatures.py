"""`python -m tests.signatures` records the kinds of arguments that the kernels get, so that they can be compiled ahead.

With `--check` it fails if the record has other kinds.
"""

import json
import sys
import warnings
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

import orecast
from orecast.compiled.ahead import SIGNATURES, kind_from
from orecast.estimation.warm_up import load_kernels
from orecast_service.demo import write_demo
from tests.deposits import KRIGING, random_holes, write_project
from tests.everything import DEPOSITS
from tests.golden import KEYED_BY_THE_CODE, graph_of

ENGINE = Path(orecast.__file__).parent


def kernels():
    """Every function that Python calls compiled, by `module:name`."""
    for path in sorted(ENGINE.rglob("*.py")):
        if "\n@kernel\n" in path.read_text(encoding="utf-8"):
            module = import_module(".".join(path.relative_to(ENGINE.parent).with_suffix("").parts))
            for name, each in vars(module).items():
                if isinstance(each, Dispatcher) and each.__module__ == module.__name__ and each.stats.cache_path:
                    yield f"{module.__name__}:{name}", each


def written(kind):
    if isinstance(kind, types.BaseNamedTuple):
        return {f"{kind.instance_class.__module__}:{kind.instance_class.__name__}": list(map(written, kind))}
    if isinstance(kind, types.BaseTuple):
        return list(map(written, kind))
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim}{kind.layout}" + ("" if kind.mutable else " readonly")
    return str(kind)


def _use_the_rest(folder):
    """Those that no project of everything.py calls."""
    samples = random_holes(np.random.default_rng(0))
    orecast.experimental_variogram(samples, "CU", lag=10, lags=5)
    orecast.morans_i(samples, "CU")
    sharing = {"cu": KRIGING, "twin": KRIGING | {"top_cut": 3}}
    orecast.run(write_project(folder, estimates=sharing), out=folder / "results")


def used(folder):
    """The demo goes first, so that each kernel's most usual arguments do."""
    orecast.run(write_demo(folder / "demo"), out=folder / "results")
    load_kernels()
    for make in DEPOSITS:
        graph = graph_of(make, folder / make.__name__)
        for call in graph.calls():
            if call.step.name not in KEYED_BY_THE_CODE:
                graph.value(call.name)
    _use_the_rest(folder / "rest")
    found = {name: [list(map(written, each)) for each in kernel.signatures] for name, kernel in kernels()}
    for name, kernel in kernels():
        assert [tuple(map(kind_from, each)) for each in found[name]] == kernel.signatures, name
    return {name: signatures for name, signatures in found.items() if signatures}


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        today = used(Path(scratch))
    if sys.argv[1:] == ["--check"]:
        # A job's threads may come to two kinds of arguments in either order.
        found, recorded = (
            {name: sorted(map(json.dumps, own)) for name, own in each.items()}
            for each in (today, json.loads(SIGNATURES.read_text()))
        )
        stale = [name for name in found | recorded if found.get(name) != recorded.get(name)]
        sys.exit(f"Run python -m tests.signatures, since these have changed: {', '.join(stale)}" if stale else 0)
    lines = (
        f'"{name}": [\n' + ",\n".join(f"  {json.dumps(each)}" for each in own) + "\n]" for name, own in today.items()
    )
    SIGNATURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print("No job called", [name for name, _ in kernels() if name not in today])
