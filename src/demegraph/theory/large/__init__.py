"""Large demes, at any rate of migration: while a type is rare, its lines are independent."""
