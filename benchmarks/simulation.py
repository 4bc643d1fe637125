"""Simulation beside the peers, in speed and in how it reproduces the variogram; and a large run."""

import time
import warnings
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

import orecast
from benchmarks import peers
from benchmarks.command import run_command
from benchmarks.deposit import AZIMUTH, BLOCK, ESTIMATE, NUGGET, RATIOS, SPHERICALS, Deposit
from benchmarks.targets import Targets
from orecast.variography.anisotropy import principal_axes
from tests.fields import Field

REALISATIONS = 20
SIMULATION = ESTIMATE | {"discretisation": 1, "realisations": REALISATIONS}
_LAGS = (1, 2, 3, 5, 8)


class Simulated(NamedTuple):
    fields: np.ndarray  # by realisation, z, y and x
    cpu_seconds: float

    @property
    def rate(self) -> float:
        return self.fields.size / self.cpu_seconds

    @property
    def misfit(self) -> float:
        """The root mean square of each realisation's variogram over the model's, less 1, along the grid's axes."""
        errors = []
        for axis, heading in enumerate(np.eye(3)):
            along = np.moveaxis(self.fields, 3 - axis, 1)
            for lag in _LAGS:
                gammas = ((along[:, lag:] - along[:, :-lag]) ** 2).mean(axis=(1, 2, 3)) / 2
                errors.append(gammas / orecast.semivariance(ESTIMATE["variogram"], heading * lag * BLOCK) - 1)
        return float(np.sqrt(np.mean(np.square(errors))))


def beside_peers(targets: Targets) -> None:
    """The samples are a draw of the model, or no realisation could reproduce it. All but gstat transform them."""
    deposit, structures = Deposit(), [("spherical", *each) for each in SPHERICALS]
    field = Field(np.random.default_rng(0), NUGGET, structures, (1, *RATIOS), principal_axes([AZIMUTH, 0, 0]))
    samples = deposit.samples.assign(grade=field(deposit.samples[["x", "y", "z"]].to_numpy()))
    rivals = {
        "turning_bands": {"boitata": _boitata_bands},
        "sequential": {"boitata": _boitata_sequential, "gstat": _gstat},
    }
    for (method, programs), wanted in zip(rivals.items(), (25, 5), strict=True):
        print(f"\n{REALISATIONS} realisations of {deposit.block_count:,} nodes, {method}")
        runs = [_ours(deposit, samples, method) for _ in range(3)]
        theirs = {name: program(deposit, samples) for name, program in programs.items()}
        runs += [_ours(deposit, samples, method) for _ in range(2)]
        ours = runs[0]._replace(cpu_seconds=median(run.cpu_seconds for run in runs))
        for name, each in {**theirs, "orecast": ours}.items():
            print(f"{name:8}{each.rate:>11,.0f} nodes/s; variograms off by {each.misfit:.2%}")
        fastest = max(theirs.values(), key=lambda each: each.rate)
        targets.at_least("times the fastest peer", ours.rate / fastest.rate, wanted)
        targets.at_most("the variograms' misfit over that peer's", ours.misfit / fastest.misfit, 1)


def _shaped(deposit: Deposit, values: Any, seconds: float) -> Simulated:
    return Simulated(np.reshape(values, (REALISATIONS, *deposit.blocks["count"][::-1])).astype(float), seconds)


def _ours(deposit: Deposit, samples: pd.DataFrame, method: str) -> Simulated:
    """With the summary of every block."""
    with warnings.catch_warnings(action="ignore", category=orecast.DataWarning):
        orecast.simulate(
            samples[:99], orecast.block_grid(**deposit.blocks | {"count": [9] * 3}), method=method, **SIMULATION
        )
        start = time.process_time()
        found = orecast.simulate(samples, orecast.block_grid(**deposit.blocks), method=method, **SIMULATION)
    return _shaped(deposit, found.realisations["grade"], time.process_time() - start)


def _boitata_bands(deposit: Deposit, samples: pd.DataFrame) -> Simulated:
    import boitata

    variogram, search = peers.boitata_model()
    return _by_boitata(boitata.TurningBands(variogram, bands=500, search=search), deposit, samples)


def _boitata_sequential(deposit: Deposit, samples: pd.DataFrame) -> Simulated:
    import boitata

    return _by_boitata(boitata.SGS(*peers.boitata_model()), deposit, samples, path="shared")


def _by_boitata(method: Any, deposit: Deposit, samples: pd.DataFrame, **keys: Any) -> Simulated:
    import boitata

    grid, start = boitata.BlockModel(*map(tuple, deposit.blocks.values())), time.process_time()
    fitted = method.fit(samples[["x", "y", "z"]].to_numpy(), samples["grade"].to_numpy())
    values = fitted.simulate(grid, n=REALISATIONS, keep=True, **keys).realizations
    return _shaped(deposit, values, time.process_time() - start)


def _gstat(deposit: Deposit, samples: pd.DataFrame) -> Simulated:
    with peers.in_r("gstat_simulation.R", samples, orecast.block_grid(**deposit.blocks).to_frame(), SIMULATION) as (
        folder,
        seconds,
    ):
        return _shaped(deposit, np.fromfile(folder / "gstat.bin"), seconds)


def large_run(targets: Targets) -> None:
    deposit = Deposit(side=64)
    simulation = SIMULATION | {"realisations": 100, "discretisation": 2}
    with TemporaryDirectory() as folder:
        path = deposit.write_project(Path(folder))
        path.write_text(
            yaml.safe_dump(yaml.safe_load(path.read_text()) | {"estimates": {}, "simulations": {"s": simulation}})
        )
        run = run_command("run", path, "--workers", 2)
    print(f"\n100 realisations of {deposit.block_count:,} blocks of 2 x 2 x 2 points")
    print(f"two workers: {run.wall_seconds:.0f} s")
    targets.at_most("GB in the largest process", run.gigabytes, 2)
