"""What the thesis draws day by day: a cohort's life, the strategies, and the effect of Ajust."""

from pathlib import Path

import pandas as pd

import sdflow
from sdflow.experiments import compare

from .pictures import picture
from .thesis import TABLE_16, strategies

COHORT = "c37"  # recruited on day 0
SHOWN = ("s1", "s2", "s6", "s7")
AJUST, AJUST_SHOWN = range(1, 21), (1, 5, 10, 20)


def cohort(model: sdflow.Model) -> pd.DataFrame:
    """The crabs of one cohort and their biomass in the mangrove, by age, with and without fishing."""
    outputs = [f"EffCoho[{COHORT},s]", f"BiomCoho[{COHORT},s]", f"Age[{COHORT}]"]
    lives = compare(model, {"fished": {}, "unfished": {"Fq": sdflow.Scale(0)}}, outputs).to_pandas()
    return lives.set_index(lives[f"Age[{COHORT}]", "fished"].rename("Age"))


def daily(model: sdflow.Model) -> pd.DataFrame:
    """Biomass and profit under a few strategies."""
    params = strategies(model)
    return compare(model, {name: params[name] for name in SHOWN}, ["BiomTot", "ProfTot"]).to_pandas()


def by_ajust(model: sdflow.Model) -> pd.DataFrame:
    """Daily biomass under the status quo, with a column for each value of Ajust."""
    simulator = model.compile(["BiomTot"])
    return pd.DataFrame({each: simulator.run({"Ajust": each}).to_pandas()["BiomTot"] for each in AJUST})


def yearly_sums(days: pd.DataFrame) -> pd.DataFrame:
    """Years 1 and 10, as Table 16 counts them."""
    return pd.DataFrame({year: days[days.index // 365 == year - 1].sum() for year in (1, 10)})


def draw_cohort(lives: pd.DataFrame, path: Path) -> None:
    lives = lives[lives.index <= 1500]
    with picture(path, "Crabs of January's cohort", "Their biomass") as (numbers, biomass):
        for sex, label in (("Male", "males"), ("Femelle", "females")):
            for case, dashes in (("fished", "-"), ("unfished", ":")):
                colour = "C0" if sex == "Male" else "C1"
                for axes, name in ((numbers, "EffCoho"), (biomass, "BiomCoho")):
                    values = lives[f"{name}[{COHORT},{sex}]", case]
                    axes.plot(values, linestyle=dashes, color=colour, label=f"{label}, {case}")
        numbers.set(xlabel="Age, in days", ylabel="crabs", yscale="log", ylim=(10, 1e7))
        biomass.set(xlabel="Age, in days", ylabel="tonnes", yscale="log", ylim=(0.01, 1e4))
        numbers.legend()


def draw_daily(days: pd.DataFrame, path: Path) -> None:
    days = days[days.index < 2 * 365]
    with picture(path, "Biomass", "Profit") as (biomass, profit):
        for name, meaning in TABLE_16["Meaning"][list(SHOWN)].items():
            biomass.plot(days["BiomTot", name], label=f"{name}: {meaning}")
            profit.plot(days["ProfTot", name], linewidth=1)
        biomass.set(xlabel="Day", ylabel="tonnes", ylim=(0, 1.25 * biomass.get_ylim()[1]))
        profit.set(xlabel="Day", ylabel="million MGA a day")
        biomass.legend(ncols=2, loc="upper center")


def draw_ajust(days: pd.DataFrame, path: Path) -> None:
    with picture(path, "Biomass", "The year's sum of daily biomass") as (biomass, sums):
        for each in AJUST_SHOWN:
            biomass.plot(days[each][days.index < 2 * 365], label=f"Ajust = {each}")
        for year, values in yearly_sums(days).items():
            (line,) = sums.plot(values, ".-", label=f"Year {year}")
            published = TABLE_16[f"Biomass, year {year}"]["s2"]
            sums.axhline(published, color=line.get_color(), linestyle=":", label="Table 16")
        biomass.set(xlabel="Day", ylabel="tonnes", yscale="log")
        sums.set(xlabel="Ajust", ylabel="tonnes × days", yscale="log", xticks=AJUST_SHOWN)
        biomass.legend(loc=(0.45, 0.62), ncols=2)
        sums.legend(ncols=2)


def report(model: sdflow.Model, folder: Path) -> None:
    draw_cohort(cohort(model), folder / "crab-cohort.png")
    draw_daily(daily(model), folder / "crab-daily.png")
    days = by_ajust(model)
    draw_ajust(days, folder / "crab-ajust.png")
    sums = yearly_sums(days).rename_axis(index="Ajust", columns="Year")
    print("The year's sum of daily biomass", sums.to_string(float_format="{:.0f}".format), "", sep="\n")
