"""A model written out for people: the appendix of a paper, and its display in a notebook."""
