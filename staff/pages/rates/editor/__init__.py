"""Typing in rates: forms in the words of a rate sheet, each with a sample bill beside it."""
