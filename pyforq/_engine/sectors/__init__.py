"""Works on states that are given by lists of entries: in a restricted basis, of fermions, or mostly zeros.

A *cut* makes a ket a matrix M, with a row for each state of the kept subsystems and a column for each state of the
traced ones, so that ρ = M M†. A *block* is a set of rows and columns that the entries connect to each other and to no
others. Conserved charges make the blocks small, and only they are ever made dense.
"""
