"""The rare-migration theory: the exact limit of an approximation for rare migration.

If migration is rare, a migrant's line has fixed in its deme or died out before the next migrant arrives. Each
deme then holds one type, and the state of the population is the set of its mutant demes. A deme *converts*
another when one of its migrants fixes there. These conversions form a Markov chain, which ends in the loss or
the fixation of the mutant. Equation numbers refer to arXiv:2012.06913.

`fixation` answers the questions, from `closed_forms` where the paper has one, and otherwise from `chains`.
That builds the chain and picks a solver: `elimination` for few states, or `hypercube` for many, which uses
`bicgstab`, `sweeps` and `threads`. `validity` says when the approximation fails.
"""
