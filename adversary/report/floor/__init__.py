"""A floor certificate as a reader would draw it: in words, as a picture and as HTML."""
