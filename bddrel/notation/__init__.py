"""Formulas as a person would write them, in LaTeX and MathML."""
