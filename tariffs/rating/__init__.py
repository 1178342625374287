"""The rating engine: pure functions from a tariff and a connection's use to the lines of a bill."""
