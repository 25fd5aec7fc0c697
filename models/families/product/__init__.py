"""Product codes: BCH codes along the rows and along skewed lines, decoded by iteration."""
