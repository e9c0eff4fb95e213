"""Formulas as text for documents, programs and spreadsheets."""
