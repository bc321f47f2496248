"""From a certificate to a family of instances in ε, and to a page of a paper."""
