"""oag inside other systems. Only these modules import those systems, and nothing in oag imports these modules."""
