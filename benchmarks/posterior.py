"""Effective draws a second, beside NumPyro's NUTS on the epidemic's equations in JAX."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import sdflow
from benchmarks.measuring import Disagreement, Row, duration, process
from sdflow.experiments import sample_posterior
from sdflow.experiments.posteriors.libraries import library

_WEEK, _DISPERSION, _LOG_DEVIATION = 7, 0.05, 0.3
_DRAWS, _WARM_UP = 2000, 400
_AGREEMENT = 5  # standard errors of the difference between two means


def rows(corpus: Path, scratch: Path) -> Iterator[Row]:
    from benchmarks.epidemic_in_jax import PARAMETERS

    model = sdflow.load(corpus.parent / "field/epidemic/epidemic.mdl")
    counts = _made_up_counts(model, PARAMETERS)
    priors = {name: f"lognormal({value},{_LOG_DEVIATION})" for name, value in PARAMETERS.items()}
    began = time.perf_counter()
    posterior = sample_posterior(
        model,
        priors,
        counts,
        noise=f"negative-binomial({_DISPERSION})",
        totals={"onset": _WEEK},
        draws=_DRAWS,
    )
    own = time.perf_counter() - began
    ours = posterior.summary()

    np.save(scratch / "counts.npy", counts.to_numpy())
    devices = {"XLA_FLAGS": f"--xla_force_host_platform_device_count={os.cpu_count()}"}
    process([sys.executable, "-m", __name__, scratch], devices)
    with np.load(scratch / "numpyro.npz") as saved:
        draws, warming, sampling = saved["draws"], float(saved["warming"]), float(saved["sampling"])
    sizes = np.array([_effective(each) for each in np.moveaxis(draws, 2, 0)])
    errors = ours["Deviation"].to_numpy() * np.sqrt(1 / sizes + 1 / ours["Effective draws"].to_numpy())
    if not (abs(ours["Mean"].to_numpy() - draws.mean(axis=(0, 1))) <= _AGREEMENT * errors).all():
        raise Disagreement("a posterior mean differs from NumPyro's")

    effective = float(ours["Effective draws"].min())
    found = f"{effective:,.0f} in {duration(own)}"
    for work, peer, target in (
        ("epidemic, effective draws of 20 parameters", warming + sampling, 2),
        ("the same, with NumPyro's warm-up not counted", sampling, None),
    ):
        ratio = (effective / own) / (sizes.min() / peer)
        yield Row(work, found, f"NumPyro {sizes.min():,.0f} in {duration(peer)}", ratio, at_least=target)


def _made_up_counts(model: sdflow.Model, parameters: dict[str, float]) -> pd.DataFrame:
    """Each week's new cases by age, from values that are drawn from the priors."""
    import jax.numpy as jnp

    from benchmarks.epidemic_in_jax import weekly_cases

    random = np.random.default_rng(0)
    truth = np.array(list(parameters.values())) * random.lognormal(0, _LOG_DEVIATION, len(parameters))
    means = np.asarray(weekly_cases(jnp.asarray(truth)))
    counts = random.poisson(means * random.gamma(1 / _DISPERSION, _DISPERSION, means.shape))
    names = model.run(outputs=["onset"]).to_pandas().columns
    return pd.DataFrame(counts, _WEEK * np.arange(1, len(counts) + 1), names)


def _effective(draws: np.ndarray) -> float:
    ess = library("arviz").ess
    return float(min(ess(draws, method="bulk"), ess(draws, method="tail", prob=(0.05, 0.95))))


def _in_numpyro(scratch: Path) -> None:
    """A chain on each core, with a dense mass matrix, which is its best setting here."""
    import jax
    import numpyro
    from numpyro import distributions, infer

    from benchmarks.epidemic_in_jax import PARAMETERS, weekly_cases

    counts, chains = np.load(scratch / "counts.npy"), jax.local_device_count()

    def model() -> None:
        prior = distributions.LogNormal(np.log(list(PARAMETERS.values())), _LOG_DEVIATION)
        means = weekly_cases(numpyro.sample("parameters", prior))
        numpyro.sample("counts", distributions.NegativeBinomial2(means, 1 / _DISPERSION), obs=counts)

    kernel = infer.NUTS(model, dense_mass=True, init_strategy=infer.init_to_median)
    sampler = infer.MCMC(
        kernel, num_warmup=_WARM_UP, num_samples=_DRAWS // chains, num_chains=chains, progress_bar=False
    )
    began = time.perf_counter()
    sampler.warmup(jax.random.key(0))
    jax.block_until_ready(sampler.post_warmup_state)
    warm = time.perf_counter()
    sampler.run(sampler.post_warmup_state.rng_key)
    draws = np.asarray(sampler.get_samples(group_by_chain=True)["parameters"])
    np.savez(scratch / "numpyro.npz", draws=draws, warming=warm - began, sampling=time.perf_counter() - warm)


if __name__ == "__main__":
    _in_numpyro(Path(sys.argv[1]))
