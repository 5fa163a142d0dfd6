"""Pictures of a model: stock-and-flow views, causal loops, and trees of causes and uses."""

from sdflow.drawing.diagrams import Diagram, diagram, opening_view, place_variables, view_names, views_of
from sdflow.drawing.label_tables import write_labels

__all__ = ["Diagram", "diagram", "opening_view", "place_variables", "view_names", "views_of", "write_labels"]
