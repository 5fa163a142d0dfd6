"""Boys in bed on each day of an outbreak at a boarding school (British Medical Journal, 4 March 1978)."""

from building import vensim

IN_BED = {"I": dict(enumerate([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4], 1))}
PRIORS = {"beta": "normal(2,1)>0", "gamma": "normal(0.4,0.5)>0"}
NOISE = {"I": "negative-binomial(exponential(5))"}


def school(method="rk4"):
    return vensim(
        *("beta = 1", "gamma = 0.3", "infection = beta * S * I / 763"),
        *("S = INTEG(-infection, 762)", "I = INTEG(infection - gamma * I, 1)"),
        method=method,
        final_time=14,
        time_step=0.25,
        saveper=1,
    )
