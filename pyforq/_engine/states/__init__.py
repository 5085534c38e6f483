"""The one type of state that the formulas in `measures/` take.

state         `State`, which checks, repairs and normalises whatever a formula asks of it
validation    the rule by which it does that, and in `errors` its refusal
form          what it asks of its numbers, which it holds as a `matrix`, a `factor`, or `blocks` of either
kets          a ket with a cut, which stands for a factor without being rearranged
mixture       kets with weights, as a matrix whose spectrum can come from their overlaps
renyi         the entropy of a spectrum
eigensystems  eigenpairs without their noise
parts         the entropies of several parts of one state
pairs/        what is found of two states together
"""
