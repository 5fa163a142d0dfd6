"""The money: sales, costs, profit and public revenue, in ariary (MGA)."""

from sdflow.declare import Time, aux, constant, flow, stock
from sdflow.functions import EXP, SUM

from ..frame import Ctail, crab, dest, ep, s, tp
from .calendar import at_year_end

v = crab.sector("Costs and revenues")

# Sales

v.ParamPrix[ep, Ctail] = constant(units="MGA/kg", range=(0, 10000, 100), doc="Price paid to the fisher.")
v.MultiPrix = constant(units="Dmnl", range=(0, 3, 0.05), doc="Multiplier of all prices.")
v.MultiPrixSexe[s] = constant(1, units="Dmnl", range=(0, 3, 0.05), doc="Multiplier of prices, by sex.")
v.ValVenteSexeEpTail[s, ep, Ctail] = aux(
    v.CapSexeEpTail * v.ParamPrix * v.MultiPrix * v.MultiPrixSexe,
    units="MGA/day",
    doc="(21) Value of the catch, in detail.",
)
v.ValVentEp[ep] = aux(
    SUM(v.ValVenteSexeEpTail, over=(s, Ctail)), units="MGA/day", doc="(23) Value of the gear's catch."
)
v.ValVentDest[dest] = aux(
    SUM(v.ValVenteSexeEpTail * v.PartDest, over=(s, ep, Ctail)),
    units="MGA/day",
    supplementary=True,
    doc="(33) Value of the catch, by destination.",
)

# Costs

v.Appat[ep] = constant(units="MGA/(gear*day)", range=(0, 300, 5), doc="Cost of bait.")
v.CoutOpport[ep] = constant(units="MGA/(fisher*day)", range=(0, 15000), doc="Opportunity cost of labour.")
v.CV[ep] = aux(
    v.Appat * v.MultiplicateurEngins + v.CoutOpport,
    units="MGA/(fisher*day)",
    doc="Variable costs of an active fisher.",
)
v.PrixPirogue = constant(units="MGA/fisher", range=(0, 300000, 1000), doc="Price of a canoe.")
v.DureePirogue = constant(units="year", range=(1, 10, 1), doc="Life of a canoe.")
v.PrixEngin[ep] = constant(units="MGA/(gear*year)", range=(0, 10000), doc="Yearly cost of a unit of gear.")
v.Propulsion = constant(units="MGA/(fisher*year)", range=(0, 500000, 1000), doc="Cost of propulsion.")
v.CF[ep] = aux(
    (v.PrixPirogue / v.DureePirogue + v.PrixEngin * v.MultiplicateurEngins + v.Propulsion + v.Licence)
    / v.JoursParAn,
    units="MGA/(fisher*day)",
    doc="Fixed costs of a fisher, active or not.",
)
v.PrixEquipement[ep] = aux(
    v.PrixPirogue + v.PrixEngin * v.MultiplicateurEngins * v.DureeAn / v.JoursParAn,
    units="MGA/fisher",
    doc="Price of equipping a fisher: a canoe and a year's gear. Our reading.",
)
v.CTotEp[ep] = aux(
    v.CV * v.PechActEp + v.CF * SUM(v.Pech, over=tp) + v.Redevance * v.CapEp,
    units="MGA/day",
    doc="(20) Variable costs, fixed costs and fishing fees of the gear.",
)

# Profit

v.MargeCV[ep] = aux(v.ValVentEp - v.CV * v.PechActEp, units="MGA/day", doc="Sales less variable costs.")
v.ProfEp[ep] = flow(
    v.ValVentEp - v.CTotEp, fills=v.CumulProfEp, units="MGA/day", doc="(24) Profit of the gear."
)
v.CumulProfEp[ep] = stock(initial=0, units="MGA", range=(-1e12, None), doc="This year's profit or loss.")
v.BilanProfEp[ep] = flow(
    at_year_end(v.CumulProfEp, v.ProfEp),
    drains=v.CumulProfEp,
    units="MGA/day",
    doc="Closes the year's account of profit.",
)
v.ProfTot = aux(
    SUM(v.ProfEp) / v.MGAParMillion,
    units="million MGA/day",
    supplementary=True,
    doc="(25) Profit of the fishery.",
)
v.TxActu = constant(units="1/year", range=(0, 0.3, 0.01), doc="Discount rate.")
v.ProfActu = flow(
    v.ProfTot * EXP(-v.TxActu / v.JoursParAn * Time),
    fills=v.ValeurActuProfTot,
    units="million MGA/day",
    doc="Profit, discounted to day 0.",
)
v.ValeurActuProfTot = stock(
    initial=0, units="million MGA", supplementary=True, doc="(26) Present value of the profit so far."
)

# Public revenue, which is not taken out of the profit

v.Export = aux(
    SUM(v.CapDest[ep, "Collecte"]) / v.KgParTonne, units="tonne/day", doc="Catch collected for export."
)
v.TaxeExport = constant(units="MGA/tonne", range=(0, 1e6, 10000), doc="Export tax.")
v.Ristourne = constant(units="MGA/tonne", range=(0, 200000, 5000), doc="Local levy on the catch collected.")
v.PartCommune = constant(units="percent", range=(0, 100, 1), doc="The commune's share of the levy.")
v.RecetteEtat = aux(v.TaxeExport * v.Export, units="MGA/day", doc="Revenue of the state.")
v.RecetteCommune = aux(
    v.Ristourne * v.Export * v.PartCommune / v.Cent, units="MGA/day", doc="Revenue of the commune."
)
v.RecetteRegion = aux(
    v.Ristourne * v.Export * (1 - v.PartCommune / v.Cent), units="MGA/day", doc="Revenue of the region."
)
v.RecettesPubliques = aux(
    (v.RecetteEtat + v.RecetteCommune + v.RecetteRegion) / v.MGAParMillion,
    units="million MGA/day",
    supplementary=True,
    doc="Public revenue from the export tax and the levy.",
)
