"""A fingerprint of each step's inputs and output on the projects of everything.py.

`python -m tests.golden` records them. It refuses a step that gives another output for the same inputs and version.
"""

import json
import pkgutil
import re
import sys
from collections import defaultdict
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import BaseModel

from orecast import job, pipeline
from orecast.blocks import grid
from orecast.files.parquet import parquet_table
from orecast.graph.encoding import tagged
from orecast.graph.refs import Ref
from orecast.graph.steps import Step
from tests.everything import DEPOSITS, TILE_SHAPES
from tests.projects import Modelled

RECORD = Path(__file__).with_name("golden.json")
_DECIMAL = re.compile(rb"-?\d+\.\d+(?:e[-+]?\d+)?")
KEYED_BY_THE_CODE = ("gather_findings", "write_report", "write_workbook")


def guarded_steps():
    found = (each for own in (pipeline, job) for each in pkgutil.iter_modules(own.__path__, f"{own.__name__}."))
    modules = (import_module(each.name) for each in found)
    steps = {each for module in modules for each in vars(module).values() if isinstance(each, Step)}
    assert len({step.name for step in steps}) == len(steps), "two steps have one name"
    return {step.name: step for step in steps if step.has_key and step.name not in KEYED_BY_THE_CODE}


def graph_of(make, folder):
    with patch.dict(grid.TILE_SHAPES, TILE_SHAPES):
        return Modelled(folder, make().write(folder).read_text()).graph


def fingerprints(folder):
    steps, inputs, outputs = guarded_steps(), defaultdict(list), defaultdict(list)
    for make in DEPOSITS:
        graph = graph_of(make, folder / make.__name__)
        for call in (each for each in graph.calls() if each.step.name in steps):
            inputs[call.step.name].append(graph.inputs(call))
            outputs[call.step.name].append(graph.value(call.name))
    return {
        name: {
            "version": steps[name].version,
            "inputs": fingerprint(inputs[name]),
            "output": fingerprint(outputs[name]),
        }
        for name in sorted(inputs)
    }


def fingerprint(value):
    """Gives a hash of all but the numbers, their count, and a weighted sum of them that rounding hardly moves."""
    words, numbers = [], [np.zeros(0)]
    _take_apart(value, words, numbers)
    values = np.nan_to_num(np.concatenate(numbers), nan=-7.0, posinf=-8.0, neginf=-9.0)
    total = np.arcsinh(values) @ (1.5 + np.sin(np.arange(len(values))))
    return [sha256("\n".join(words).encode()).hexdigest()[:12], len(values), round(float(total), 7)]


def _take_apart(value, words, numbers):
    if isinstance(value, Ref):
        value = value.value
    if isinstance(value, bytes) and value.startswith(b"PAR1"):
        value = parquet_table(value)
    if isinstance(value, bytes) and b"\nv " in value:  # an OBJ file, whose coordinates have all their digits
        words.append(repr(_DECIMAL.sub(b"", value)))
        value = np.array(_DECIMAL.findall(value), float)
    if isinstance(value, pa.Table | pd.DataFrame):
        frame = value.to_pandas() if isinstance(value, pa.Table) else value
        value = {name: column.to_numpy() for name, column in frame.items()}
    if isinstance(value, BaseModel):
        # Without the defaults, so that a new optional key changes nothing.
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        words.append(f"{value.dtype.kind}{value.shape}")
        numbers.append(value.astype(float).ravel())
    elif isinstance(value, np.ndarray):
        _take_apart(value.tolist(), words, numbers)
    elif type(value) in (float, int):
        numbers.append([float(value)])
    elif value is None or type(value) in (str, bool, bytes):
        words.append(repr(value))
    elif type(value) in (list, dict):
        words.append(f"{type(value).__name__} of {len(value)}")
        for part in value if type(value) is list else (each for pair in value.items() for each in pair):
            _take_apart(part, words, numbers)
    else:
        _take_apart(tagged(value, None), words, numbers)


def _is_alike(first, second):
    """Processors round differently, and realisations have only seven digits."""
    return first[:2] == second[:2] and abs(first[2] - second[2]) <= 1e-5 * first[1] ** 0.5


def agree(old, new):
    parts = ("inputs", "output")
    return bool(old) and old["version"] == new["version"] and all(_is_alike(old[each], new[each]) for each in parts)


def is_unversioned_change(old, new):
    is_same_call = old and old["version"] >= new["version"] and _is_alike(old["inputs"], new["inputs"])
    return bool(is_same_call) and not _is_alike(old["output"], new["output"])


def recorded():
    return json.loads(RECORD.read_text())


def _record():
    with TemporaryDirectory() as folder:
        old, new = recorded(), fingerprints(Path(folder))
    if changed := [name for name in new if is_unversioned_change(old.get(name), new[name])]:
        sys.exit(f"These steps give another output for the same inputs. Raise their versions: {', '.join(changed)}")
    kept = {name: old[name] if agree(old.get(name), each) else each for name, each in new.items()}
    RECORD.write_text("{\n" + ",\n".join(f' "{name}": {json.dumps(each)}' for name, each in kept.items()) + "\n}\n")
    if unsure := [n for n in kept if n in old and kept[n] != old[n] and kept[n]["version"] == old[n]["version"]]:
        print(f"These steps have new inputs. If you also changed what one does, raise its version: {', '.join(unsure)}")


if __name__ == "__main__":
    _record()
