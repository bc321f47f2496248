"""From a certificate to a page of a paper: the call `export`, and its text, LaTeX and CSV."""
