"""The equations of the `epidemic` field model, written by hand in JAX: a peer for runs, slopes and fits."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

jax.config.update("jax_enable_x64", True)

AGES, TIME_STEP, STEPS = 16, 0.25, 1460
_WEEKS, _STEPS_A_WEEK = 52, 28

_Stocks = tuple[jax.Array, ...]

PARAMETERS = {
    **{f"susceptibility[a{age + 1}]": (20 + age) / 1000 for age in range(AGES)},
    "latent time": 3.0,
    "infectious time": 5.0,
    "immune time": 180.0,
    "caution": 40.0,
}
"""As the model names them and sets them, in the order that `final_cases` takes."""


def final_cases(parameters: jax.Array) -> jax.Array:
    """`Cases` at the final time, by Euler's method. Callers add `jit`, `vmap` or `grad`."""
    start, step = _equations(parameters, by_age=False)
    return jax.lax.scan(step, start, length=STEPS)[0][-1]


def weekly_cases(parameters: jax.Array) -> jax.Array:
    """The new cases of each week, by age."""
    start, step = _equations(parameters, by_age=True)

    def week(stocks: _Stocks, _: None) -> tuple[_Stocks, jax.Array]:
        *people, cases = jax.lax.scan(step, stocks, length=_STEPS_A_WEEK)[0]
        return (*people, start[-1]), cases

    return jax.lax.scan(week, start, length=_WEEKS)[1]


def _equations(
    parameters: jax.Array, by_age: bool
) -> tuple[_Stocks, Callable[[_Stocks, None], tuple[_Stocks, None]]]:
    susceptibility = parameters[:AGES]
    latent_time, infectious_time, immune_time, caution = parameters[AGES:]
    age = jnp.arange(1.0, AGES + 1)
    population = 1e6 * jnp.exp(-0.05 * age)
    contacts = 0.3 + 3 * jnp.exp(-jnp.abs(age[:, None] - age) / 2)

    def step(stocks: _Stocks, _: None) -> tuple[_Stocks, None]:
        susceptible, exposed, infectious, recovered, _ = stocks
        prevalence = infectious.sum() / population.sum()
        met = contacts @ (infectious / population)
        infection = susceptible * susceptibility * jnp.exp(-caution * prevalence) * met
        onset, recovery, waning = exposed / latent_time, infectious / infectious_time, recovered / immune_time
        counted = onset if by_age else onset.sum()
        rates = (waning - infection, infection - onset, onset - recovery, recovery - waning, counted)
        return tuple(stock + TIME_STEP * rate for stock, rate in zip(stocks, rates, strict=True)), None

    cases = jnp.zeros(AGES if by_age else ())
    return (population - 10, jnp.zeros(AGES), jnp.full(AGES, 10.0), jnp.zeros(AGES), cases), step
