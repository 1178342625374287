"""Pricing real use again without billing it: what-if studies and parallel runs. Nothing here writes."""
