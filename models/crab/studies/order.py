"""Whether the order of the eight strategies survives the uncertainty in capturability and activity."""

from itertools import combinations

import numpy as np
import pandas as pd

import sdflow
from sdflow.data import lookup_points
from sdflow.model import Params

from .thesis import strategies

SPREAD = 0.2  # ours: the thesis gives no errors
GOALS = ("Fecund biomass", "Discounted profit")


def perturbed(model: sdflow.Model, params: Params, draw: int, spread: float = SPREAD) -> Params:
    """A strategy in one possible world. The same draw is the same world for every strategy.

    Capturability is multiplied by a factor for all gears and one for each gear. Activity is multiplied by
    a factor for all, and one for each type, gear and month, since the season decides what a closure is worth.
    """
    random = np.random.default_rng(draw)
    changed = dict(params)
    for name, by_point, most in (("Fq", False, np.inf), ("ForceTxAct", True, 1)):
        shared = random.uniform(1 - spread, 1 + spread)
        for label, table in lookup_points(model, name, params=params).items():
            own = random.uniform(1 - spread, 1 + spread, len(table.ys) if by_point else 1)
            heights = np.minimum(shared * own * np.array(table.ys), most)
            changed[label] = sdflow.Table(table.xs, tuple(heights))
    return changed


def outcomes(model: sdflow.Model, *, as_run: bool, draws: int = 100, spread: float = SPREAD) -> pd.DataFrame:
    """A row for each draw, and a column for each goal and strategy."""
    simulator = model.compile(["BiomFec", "ValeurActuProfTot"])
    columns = {}
    for name, params in strategies(model, as_run=as_run).items():
        results = [simulator.run(perturbed(model, params, draw, spread)) for draw in range(draws)]
        columns[GOALS[0], name] = [result["BiomFec"].mean() for result in results]
        columns[GOALS[1], name] = [result["ValeurActuProfTot"][-1] for result in results]
    return pd.DataFrame(columns)


def swaps(ranking: list[str], drawn: pd.DataFrame) -> dict[tuple[str, str], int]:
    """The pairs of strategies that leave this ranking, best first, and in how many draws they do."""
    counts = {(high, low): int((drawn[low] > drawn[high]).sum()) for high, low in combinations(ranking, 2)}
    return {pair: count for pair, count in counts.items() if count}


def report(model: sdflow.Model, draws: int = 100) -> None:
    for as_run in (False, True):
        central = outcomes(model, as_run=as_run, draws=1, spread=0).iloc[0]
        drawn = outcomes(model, as_run=as_run, draws=draws)
        for goal in GOALS:
            ranking = list(central[goal].sort_values(ascending=False).index)
            values = pd.DataFrame(drawn[goal])
            print(f"{goal}{', as run' if as_run else ''}: {' > '.join(ranking)}")
            print(f"  s2 ranges from {values['s2'].min():.1f} to {values['s2'].max():.1f}")
            for (high, low), count in swaps(ranking, values).items():
                print(f"  {low} passes {high} in {count} of {draws} draws")
    print()
