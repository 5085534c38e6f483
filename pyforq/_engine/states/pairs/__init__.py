"""What is found of two states together. They have the same part, and stacks that broadcast.

common_basis   brings both into one basis and into the same blocks
eigenbasis     does so for a ket beside a sparse matrix
span           does so for mixtures of kets
products       finds the trace norm of the product of their factors
differences    finds the eigenvalues of their difference
cross_entropy  finds −Tr ρ log σ
"""
