"""Changing a draft's document as a clerk thinks of it: charges, prices, classes and funds. No database here."""
