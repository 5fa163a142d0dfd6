"""Vensim's files for a search: the parameters of a .voc or .out, and the payoff of a .vpd."""
