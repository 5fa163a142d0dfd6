"""A variable in words: as text, as HTML, and as a row of a table."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import NamedTuple

from sdflow.model.expressions import Missing, Numbers, Table, Tables
from sdflow.model.notation import equation_text, left_side_text, number_text
from sdflow.model.variables import Aux, Equation, Flow, Range, Variable, classified

_EQUATIONS_SHOWN, _LETTERS_SHOWN = 12, 1500


class Row(NamedTuple):
    name: str
    kind: str
    equation: str  # a line for each
    units: str
    description: str
    sector: str
    minimum: float | None
    maximum: float | None


def row_of(variable: Variable) -> Row:
    low, high, _ = variable.range or Range()
    equation = "\n".join(written(variable.name, each) for each in variable.equations)
    return Row(
        variable.name,
        kind_of(variable),
        equation,
        variable.units,
        prose(variable.doc),
        variable.sector,
        low,
        high,
    )


def kind_of(variable: Variable) -> str:
    if all(each.kind == "value" and each.value == Missing() for each in variable.equations):
        return "constant"  # whose value is still to come
    role = type(classified(variable) if type(variable) is Variable else variable)  # a macro's have no class
    return "auxiliary" if role is Aux else role.__name__.lower()


def written(name: str, equation: Equation) -> str:
    if equation.value == Missing():
        return f"{left_side_text(name, equation)}  {{no value yet}}"
    text = equation_text(name, equation)
    return text.replace("); (", ");\n    (") if isinstance(equation.value, Tables) else text


def prose(text: str) -> str:
    """Without the line breaks that a model's file puts in."""
    return " ".join(text.split())


def range_text(ends: Range | None) -> str:
    low, high = (None if each is None else number_text(each) for each in (ends or Range())[:2])
    if low and high:
        return f"{low} to {high}"
    return f"at least {low}" if low else f"at most {high}" if high else ""


def facts(variable: Variable) -> str:
    """Its kind, units and range, and a flow's stocks."""
    sentences = [kind_of(variable).capitalize()]
    if variable.units:
        sentences.append(f"Units: {prose(variable.units)}")
    if ends := range_text(variable.range):
        sentences.append(f"Range: {ends}")
    if isinstance(variable, Flow):
        sentences += [f"Drains {', '.join(variable.drains)}"] * bool(variable.drains)
        sentences += [f"Fills {', '.join(variable.fills)}"] * bool(variable.fills)
    return ". ".join(sentences) + "."


def variable_text(variable: Variable) -> str:
    notes = filter(None, (facts(variable), clipped(prose(variable.doc))))
    return "\n".join([*_shown_equations(variable), *(f"    {note}" for note in notes)])


def variable_html(variable: Variable) -> str:
    equations = escape("\n".join(_shown_equations(variable)))
    description = f"<p>{escape(clipped(prose(variable.doc)))}</p>" if variable.doc else ""
    return notebook_html(
        f'<pre style="white-space: pre-wrap; margin: 0">{equations}</pre>'
        f'<p style="opacity: 0.75; margin: 0.4em 0">{escape(facts(variable))}</p>{description}'
    )


def notebook_html(content: str) -> str:
    """The classes keep a notebook from taking `$/ton per $` for a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def clipped(text: str) -> str:
    return text if len(text) <= _LETTERS_SHOWN else f"{text[:_LETTERS_SHOWN]} ..."


def _shown_equations(variable: Variable) -> list[str]:
    lines = [
        clipped(written(variable.name, _shortened(each))) for each in variable.equations[:_EQUATIONS_SHOWN]
    ]
    more = len(variable.equations) - len(lines)
    return lines + [f"... and {more:,} more, which model.equations() has"] * (more > 0)


def _shortened(equation: Equation) -> Equation:
    """Without the part of a long list that would be clipped anyway."""
    value = equation.value
    if isinstance(value, Numbers):
        value = Numbers(value.values[:_LETTERS_SHOWN])
    elif isinstance(value, Tables):
        value = Tables(value.tables[: _LETTERS_SHOWN // 5])
    elif isinstance(value, Table):
        value = Table(value.xs[:_LETTERS_SHOWN], value.ys[:_LETTERS_SHOWN])
    return replace(equation, value=value)
