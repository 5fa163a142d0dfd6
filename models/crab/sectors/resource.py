"""The crabs: monthly cohorts that are recruited, grow, migrate and die."""

from sdflow.declare import TIME_STEP, Time, aux, constant, flow, lookup, stock
from sdflow.functions import EXP, IF_THEN_ELSE, INITIAL, INTEGER, MODULO, RANDOM_NORMAL, SUM

from ..frame import c, crab, ep, month, s, tp, year
from .calendar import in_month

v = crab.sector("Resource")

# Recruitment

v.RecAn = constant(units="crab", range=(0, 1e8), doc="Crabs recruited in a year, of both sexes.")
v.PartRec[month] = constant(units="percent", range=(0, 100), doc="Each month's share of the recruitment.")
v.MultiRec = constant(units="Dmnl", range=(0, 3, 0.05), doc="Multiplier of recruitment.")
v.NumCoho[c] = aux(c.position, units="Dmnl", doc="Number of the cohort, from 1.")
v.DateRec[c] = aux(
    INTEGER((v.NumCoho - 1) * v.DureeAn / 12) - 3 * v.DureeAn,
    units="day",
    doc="Day of recruitment. The first cohort came three years before day 0. Our reading.",
)
v.ParRec[c] = aux(
    v.RecAn * in_month(v.PartRec, MODULO(v.NumCoho - 1, 12) + 1) / v.Cent,
    units="crab",
    doc="Size of the cohort in an ordinary year.",
)
v.EffRec[c, s] = aux(
    v.ParRec * v.MultiRec / 2 * IF_THEN_ELSE(v.ParRecStock == 1, v.ChocCoho, 1),
    units="crab",
    doc="(1) Recruits of each sex. They do not depend on the fecund biomass.",
)
v.Rec[c, s] = flow(
    IF_THEN_ELSE((Time < v.DateRec) & (v.DateRec <= Time + TIME_STEP), v.EffRec / TIME_STEP, 0),
    fills=v.EffCoho,
    units="crab/day",
    doc="Recruitment, timed so that the cohort is present from its recruitment day on. Our reading.",
)

# Random recruitment

v.ParRecStock = constant(units="Dmnl", range=(0, 1, 1), doc="Switch: 1 makes recruitment random.")
v.ChocMin = constant(units="Dmnl", range=(0, 1, 0.05), doc="Smallest yearly shock.")
v.ChocMax = constant(units="Dmnl", range=(1, 3, 0.05), doc="Largest yearly shock.")
v.ChocEcartType = constant(units="Dmnl", range=(0, 1, 0.05), doc="Standard deviation of the yearly shock.")
v.ChocAn[year] = aux(
    INITIAL(RANDOM_NORMAL(v.ChocMin, v.ChocMax, 1, v.ChocEcartType, 0)),
    units="Dmnl",
    doc="The shock to each year's recruitment: a bounded normal draw around 1.",
)
v.ChocCoho[c] = aux(
    IF_THEN_ELSE(
        v.DateRec < 0,
        1,
        SUM(IF_THEN_ELSE(v.NumAn == INTEGER(v.DateRec / v.DureeAn) + 1, v.ChocAn, 0), over=year),
    ),
    units="Dmnl",
    doc="The shock of the cohort's year. Cohorts from before day 0 have none.",
)

# Numbers and deaths

v.Ajust = constant(
    units="Dmnl", range=(1, 20, 0.5), doc="Thins the cohorts from before day 0, which nobody fished. 1: none."
)
v.EffCoho[c, s] = stock(
    initial=IF_THEN_ELSE(v.DateRec <= 0, v.EffRec * EXP(v.Ajust * v.M / v.JoursParAn * v.DateRec), 0),
    units="crab",
    doc="(6) Crabs in the mangrove. The initial value is our reading.",
)
v.M = constant(units="1/year", range=(0, 2, 0.01), doc="Natural mortality.")
v.MortNat[c, s] = flow(
    v.EffCoho * v.M / v.JoursParAn, drains=v.EffCoho, units="crab/day", doc="Natural deaths in the mangrove."
)
v.Fq[ep] = lookup(units="1/(gear*day)", doc="Capturability by one unit of gear, against age in days.")
v.q[c, ep] = aux(
    v.Fq(v.Age) * v.MultiplicateurEngins, units="1/(fisher*day)", doc="(5) Capturability by one fisher."
)
v.F[c, ep] = aux(SUM(v.PechAct, over=tp) * v.q, units="1/day", doc="(4) Fishing mortality by each gear.")
v.FF[c] = aux(SUM(v.F, over=ep), units="1/day", doc="(3) Fishing mortality by all gears.")
v.MortPech[c, s] = flow(
    IF_THEN_ELSE(v.Longueur >= v.TailleLegale, v.EffCoho * v.FF, 0),
    drains=v.EffCoho,
    units="crab/day",
    doc="(2, 29) Crabs caught. Those under the legal size are spared.",
)

# The females' migration

v.AgeMigr = constant(units="day", range=(126, 730, 1), doc="Age from which females migrate.")
v.TxMigr[month] = constant(units="percent/month", range=(0, 100), doc="Migration rate in each month.")
v.MultiMigr = constant(
    1,
    units="Dmnl",
    range=(0, 30.4, 0.1),
    doc="Multiplier of migration. At 30.4, the month's percentage leaves each day.",
)
v.TxMigrJour = aux(
    in_month(v.TxMigr, v.Mois) * v.MultiMigr / v.Cent / v.JoursParMois,
    units="1/day",
    doc="Today's migration rate.",
)
v.EstFemelle[s] = constant([0, 1], fixed=True, units="Dmnl", doc="1 for females.")
v.MigrLarge[c, s] = flow(
    IF_THEN_ELSE(v.Age >= v.AgeMigr, v.EffCoho * v.EstFemelle * v.TxMigrJour, 0),
    drains=v.EffCoho,
    fills=v.StockLarge,
    units="crab/day",
    doc="Females that leave to spawn offshore.",
)
v.StockLarge[c, s] = stock(initial=0, units="crab", doc="Females offshore, where they cannot be caught.")
v.DureeLarge = constant(units="day", range=(1, 120, 1), doc="Mean stay offshore.")
v.TxRetLarge = constant(units="percent", range=(0, 100, 1), doc="Share of the females that come back.")
v.RetLarge[c, s] = flow(
    v.StockLarge / v.DureeLarge * v.TxRetLarge / v.Cent,
    drains=v.StockLarge,
    fills=v.EffCoho,
    units="crab/day",
    doc="Females that return to the mangrove.",
)
v.MortLarge[c, s] = flow(
    v.StockLarge * (v.M / v.JoursParAn + (1 - v.TxRetLarge / v.Cent) / v.DureeLarge),
    drains=v.StockLarge,
    units="crab/day",
    doc="Females lost offshore: natural deaths, and those that never come back. Our reading.",
)

# Growth and biomass

v.AgeRec = constant(units="day", doc="Age at recruitment.")
v.Age[c] = aux(v.AgeRec + Time - v.DateRec, units="day", doc="Age of the cohort, negative before it hatches.")
v.Croissance = lookup(units="cm", doc="Growth: the width of the carapace against age in days.")
v.Longueur[c] = aux(v.Croissance(v.Age), units="cm", doc="Width of the carapace.")
v.UnCm = constant(1, fixed=True, units="cm", doc="The unit of width in the weight law.")
v.alpha[s] = constant(units="g/crab", doc="Factor of the weight law.")
v.beta[s] = constant(units="Dmnl", doc="Exponent of the weight law.")
v.W[c, s] = aux(v.alpha * (v.Longueur / v.UnCm) ** v.beta, units="g/crab", doc="(30) Weight of a crab.")
v.BiomCoho[c, s] = aux(
    v.W * v.EffCoho / (v.GrammesParKg * v.KgParTonne), units="tonne", doc="(7) Biomass of the cohort."
)
v.BiomTot = aux(
    SUM(v.BiomCoho),
    units="tonne",
    supplementary=True,
    doc="(8) Biomass in the mangrove. Females offshore are left out.",
)
v.Maturite = lookup(units="percent", doc="Share of females that are mature, against width in cm.")
v.TailleMaturite = constant(units="cm", doc="Width below which no female is mature.")
v.BiomFec = aux(
    SUM(
        IF_THEN_ELSE(v.Longueur >= v.TailleMaturite, v.BiomCoho[c, "Femelle"] * v.Maturite(v.Longueur), 0),
        over=c,
    )
    / v.Cent,
    units="tonne",
    supplementary=True,
    doc="Fecund biomass: that of the mature females. Our reading.",
)
