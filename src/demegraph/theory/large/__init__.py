"""The theory of large demes, at any rate of migration: while a type is rare, its lines are independent.

The files that answer questions:

- `establishment` gives the residents' sizes, and a rare type's chance of establishment and growth rate.
- `fixation` turns that chance into a chance of fixation, and `crowding` says how far to trust it.
- `front` and `setbacks` give the time in which a beneficial mutant spreads through the graph.

The files that they rest on:

- `equations` states the equations of each life cycle, with migration written as in `flows`.
- `newton` finds their root, and `eigenvalue` the growth rate. Both solve linear systems with `linear`.
"""
