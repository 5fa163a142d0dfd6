"""Each mechanism and switch of the crab model does what its equation says."""

import numpy as np
import pytest

import sdflow

OUTPUTS = [
    "EffCoho", "StockLarge", "Rec", "MortNat", "MortPech", "MortLarge", "MigrLarge", "RetLarge", "Longueur",
    "W", "Age", "DateRec", "ChocAn", "EffRec", "BiomFec", "BiomTot", "Pech", "NouvPech", "PechAct", "TxAct",
    "PUEVal", "PUE", "MargeCV", "MultiplicateurEngins", "CapEp", "CapTot", "CapSexeEpTail", "AutoConso",
    "VentesTot", "ValVentEp", "ValVentDest", "ProfEp", "ProfTot", "ValeurActuProfTot", "Fermeture", "Mois",
    "RecetteEtat", "RecetteCommune", "RecetteRegion", "RecettesPubliques",
]  # fmt: skip

MALE, FEMALE = 0, 1
NO_CLOSURE = {"F1": 0, "O1": 0}


@pytest.fixture(scope="module")
def run():
    simulator = sdflow.load("crab").compile(OUTPUTS)
    return lambda params=None, seed=0: simulator.run({"FINAL TIME": 730} | (params or {}), seed)


@pytest.fixture(scope="module")
def base(run):
    return run()


def year_1_shares(result):
    days = result["PechAct"][:365].sum(axis=0)
    return days / days.sum(axis=0)


@pytest.mark.parametrize(
    "params",
    [{"FINAL TIME": 3650}, {"TxRetLarge": 40, "ParRecStock": 1, "TailleLegale": 9, "QuotaTot": 500}],
)
def test_crabs_are_conserved(run, params):
    result = run(params)
    alive = result["EffCoho"] + result["StockLarge"]
    recruits, catch = (result[name][:-1].sum(axis=0) for name in ("Rec", "MortPech"))
    deaths = (result["MortNat"] + result["MortLarge"])[:-1].sum(axis=0)
    assert min(recruits.sum(), catch.sum(), deaths.sum()) > 1e6
    np.testing.assert_allclose(deaths + catch + alive[-1] - alive[0], recruits, atol=1e-5)
    assert alive.min() >= 0


def test_cohorts_arrive_on_the_printed_days(base):
    assert base["DateRec"][0, [0, 35, 36, 37, 39, 42]].tolist() == [-1095, -31, 0, 30, 91, 182]
    assert base["EffCoho[c40,Femelle]"][90:92] == pytest.approx([0, 42_421_000 * 0.1181 / 2])
    assert base["Rec"][:365].sum() == pytest.approx(42_421_000)


def test_months_start_on_their_days(base):
    starts = np.flatnonzero(np.diff(base["Mois"][:366])) + 1
    assert starts.tolist() == [month * 365 // 12 for month in range(1, 13)]


def test_ajust_thins_the_cohorts_from_before_day_0(run, base):
    for result, ajust in ((base, 10), (run({"Ajust": 1}), 1)):
        assert result["EffCoho[c25,Male]"][0] == pytest.approx(
            42_421_000 * 0.1525 / 2 * np.exp(-ajust * 0.53)
        )


def test_random_recruitment_is_one_bounded_draw_a_year(run, base):
    params = {"ParRecStock": 1, "ChocMin": 0.9, "ChocMax": 1.2, "MultiRec": 2}
    result = run(params, seed=1)
    shocks = result["ChocAn"][0]
    assert (result["ChocAn"] == shocks).all()
    assert len(set(shocks)) == 10
    assert 0.9 <= shocks.min() < shocks.max() <= 1.2
    ratios = result["EffRec"][0, :, MALE] / base["EffRec"][0, :, MALE]
    assert ratios == pytest.approx(2 * np.concatenate([np.ones(36), shocks.repeat(12)]))
    assert not np.array_equal(run(params, seed=2)["BiomTot"], result["BiomTot"])
    assert np.array_equal(run(seed=2)["BiomTot"], base["BiomTot"])


def test_only_old_females_migrate_and_the_given_share_returns(run):
    result = run({"TxRetLarge": 40})
    leaving, old = result["MigrLarge"][0], result["Age"][0] >= 324
    assert not leaving[:, MALE].any()
    assert leaving[:, FEMALE] == pytest.approx(old * result["EffCoho"][0, :, FEMALE] * 0.0853 / 30.4)
    np.testing.assert_allclose(result["RetLarge"], 0.4 * result["StockLarge"] / 30)


def test_the_multiplier_makes_the_months_percentage_leave_each_day(run):
    result = run({"MultiMigr": 30.4})
    assert result["MigrLarge[c25,Femelle]"][0] == pytest.approx(0.0853 * result["EffCoho[c25,Femelle]"][0])


def test_fecund_biomass_weights_females_by_maturity(base):
    widths, percent = [10, 11, 11.5, 12, 12.5, 13, 14, 15, 16], [3, 9, 18, 31, 59, 73, 90, 98, 100]
    mature = np.interp(base["Longueur"], widths, percent, left=0) / 100
    tonnes = (base["EffCoho"] * base["W"])[:, :, FEMALE] / 1e6
    np.testing.assert_allclose(base["BiomFec"], (tonnes * mature).sum(axis=1))


def test_without_entry_the_fleet_stays(run):
    fishers = run({"ParCapac": 0})["Pech"]
    assert (fishers == fishers[0]).all()


def test_entry_by_value_per_unit_of_effort(base):
    value = base["PUEVal"][:365].sum(axis=0) * year_1_shares(base)
    assert (base["Pech"][364] == base["Pech"][0]).all()
    np.testing.assert_allclose(base["Pech"][365] - base["Pech"][0], value**0.28783)


def test_nobody_enters_a_fishery_that_earns_nothing(run):
    assert not run({"MultiPrix": 0})["NouvPech"].any()


def test_forced_entry_stops_at_three_times_the_first_fleet(run):
    result = run({"ParCapac": 2, "ForceCapa[Resident,Ligne]": 150})
    assert result["Pech[Resident,Ligne]"][[364, 365, 729, 730]].tolist() == [120, 270, 270, 360]
    assert result["Pech[Migrant,Ligne]"][-1] == 124


def test_a_ceiling_on_the_whole_fleet_shares_out_the_last_places(run):
    entry = {"ForceCapa[Resident,Ligne]": 3000, "ForceCapa[Migrant,Nasse]": 1000}
    result = run(entry | {"ParCapac": 2, "ParPlafond": 1, "FINAL TIME": 1095})
    room = 2 * 3892
    assert result["Pech"].sum(axis=(1, 2))[[0, 365, 730, 1095]] == pytest.approx([3892, 7892, 11676, 11676])
    assert result["Pech[Resident,Ligne]"][-1] == pytest.approx(120 + 0.75 * room)
    assert result["Pech[Migrant,Nasse]"][-1] == pytest.approx(137 + 0.25 * room)


@pytest.mark.parametrize(("rule", "halved"), [(1, np.sqrt), (3, lambda newcomers: newcomers / 2)])
def test_reinvestment_can_differ_by_type_and_gear(run, rule, halved):
    expected = run({"ParCapac": rule})["NouvPech"][364].copy()
    assert expected[1, 1] > 1
    expected[1, 1] = halved(expected[1, 1])
    result = run({"ParCapac": rule, "MultiTxInvest[Migrant,Ligne]": 0.5})
    np.testing.assert_allclose(result["NouvPech"][364], expected)


def test_entry_by_reinvested_profit(run):
    result = run({"ParCapac": 3, "ParTxInvest": 0.01})
    profit = result["ProfEp"][:365].sum(axis=0)
    assert profit.min() < 0 < profit.max()
    price = 89_000 + np.array([5625 * 20, 50 * 38, 125, 666.6, 700 * 38])
    expected = np.maximum(profit, 0) * year_1_shares(result) * 0.01 / price
    np.testing.assert_allclose(result["NouvPech"][364], expected)


def test_surveyed_activity_holds_for_the_month_and_migrants_leave(base):
    assert base["TxAct[Resident,Nasse]"][[181, 182, 211, 212]] == pytest.approx([0.31, 0.8, 0.8, 0.065])
    assert base["TxAct[Migrant,Ligne]"][[151, 152, 333, 334]] == pytest.approx([0.5, 0, 0, 0.2])


def test_endogenous_activity_follows_past_margins(run):
    result = run({"ParTxAct": 1, "FTxAct[Migrant]": [(-1e8, 0), (1e8, 1)]})
    margin, activity = result["MargeCV[Balance]"], result["TxAct[Migrant,Balance]"]
    assert (result["TxAct"][:365] == 0.5).all()
    np.testing.assert_allclose(activity[365:], 0.5 + (margin[:-365] + margin[335:-30]) / 2 / 2e8)
    np.testing.assert_allclose(
        margin, result["ValVentEp[Balance]"] - result["PechAct"][:, :, 0].sum(axis=1) * (100 * 20 + 7180)
    )


def test_gear_follows_the_previous_days_value(run):
    result = run({"FEngins[Ligne]": [(0, 1), (1e6, 2)]})
    expected = 38 * (1 + result["PUEVal[Ligne]"][:-1] / 1e6)
    np.testing.assert_allclose(result["MultiplicateurEngins[Ligne]"], [38, *expected])


@pytest.mark.parametrize(
    ("params", "closed"),
    [
        (NO_CLOSURE, []),
        ({}, range(288, 350)),
        ({"F2": 0, "O2": 30}, [*range(31), *range(288, 350)]),
        ({"F1": 350, "O1": 370}, [*range(6), *range(350, 365)]),
    ],
)
def test_closures_include_their_ends(run, params, closed):
    catch = run(params)["CapTot"][365:730]
    assert np.flatnonzero(catch == 0).tolist() == list(closed)


def test_the_total_quota_stops_all_gears_until_the_new_year(run):
    catch = run(NO_CLOSURE | {"QuotaTot": 600})["CapTot"]
    for year in (catch[:365], catch[365:730]):
        last = np.flatnonzero(year)[-1]
        assert year[:last].sum() < 600 <= year.sum()
        assert year[:last].all()


def test_a_gears_quota_stops_that_gear_alone(run):
    catch = run(NO_CLOSURE | {"QuotaEp[Ligne]": 50})["CapEp"][:365] / 1000
    last = np.flatnonzero(catch[:, 1])[-1]
    assert catch[:last, 1].sum() < 50 <= catch[:, 1].sum()
    assert np.delete(catch, 1, axis=1).all()


def test_the_minimum_size_spares_small_crabs(run, base):
    result = run({"TailleLegale": 7})
    small = result["Longueur"] < 7
    assert base["MortPech"][small].any()
    assert not result["MortPech"][small].any()
    assert np.array_equal(result["MortPech"][0, ~small[0]], base["MortPech"][0, ~small[0]])


def test_the_catch_is_split_by_size_and_destination(base):
    kg = base["CapSexeEpTail"].sum(axis=(1, 2)).T
    widths = base["Longueur"]
    unsold = ((widths >= 12) & (widths < 13)) | ((widths >= 15) & (widths < 16))
    caught = (base["MortPech"] * base["W"]).sum(axis=2) / 1000
    np.testing.assert_allclose(base["CapTot"], caught.sum(axis=1) / 1000)
    np.testing.assert_allclose(kg.sum(axis=0), (caught * ~unsold).sum(axis=1))
    np.testing.assert_allclose(base["AutoConso"], kg[0] + 0.33 * kg[1])
    np.testing.assert_allclose(base["VentesTot"], 0.66 * kg[1] + kg[2:].sum(axis=0))
    values = [0.33 * 1500 * kg[1], 0.66 * 1500 * kg[1], 3000 * kg[2:].sum(axis=0)]
    np.testing.assert_allclose(base["ValVentDest"].T, values)
    np.testing.assert_allclose(base["PUE"][0], base["CapEp"][0] / base["PechAct"][0].sum(axis=0))


def test_prices_can_differ_by_sex(run):
    result = run({"MultiPrixSexe[Femelle]": 1.5})
    value = result["CapSexeEpTail"] @ [0, 1500, 3000, 3000, 3000, 3000, 3000]
    np.testing.assert_allclose(result["ValVentEp"], value[:, MALE] + 1.5 * value[:, FEMALE])


def test_licences_and_fees_come_out_of_profit(run, base):
    lost = base["ProfTot"] - run({"Licence": 36_500, "Redevance": 200})["ProfTot"]
    np.testing.assert_allclose(lost * 1e6, 100 * base["Pech"].sum(axis=(1, 2)) + 200_000 * base["CapTot"])


def test_public_revenue_is_shared_and_leaves_profit_alone(run, base):
    tonnes = base["ValVentDest[Collecte]"] / 3000 / 1000
    rates = {
        "RecetteEtat": 250_000,
        "RecetteCommune": 30_000,
        "RecetteRegion": 20_000,
        "RecettesPubliques": 0.3,
    }
    for name, rate in rates.items():
        np.testing.assert_allclose(base[name], rate * tonnes)
    assert np.array_equal(run({"TaxeExport": 0, "Ristourne": 0})["ProfTot"], base["ProfTot"])


def test_profit_is_discounted(base):
    discounted = base["ProfTot"] * np.exp(-0.1 / 365 * base.times)
    assert base["ValeurActuProfTot"][-1] == pytest.approx(discounted[:-1].sum())
