"""A design that a YAML file puts together: a generator, an amputation and a formula."""
