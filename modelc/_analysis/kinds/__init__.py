"""The tables of the kinds of point and of branch, which the analyses above consult."""
