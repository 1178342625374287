"""Open Water Rate Specification files, translated into the parts that every tariff is made of."""
