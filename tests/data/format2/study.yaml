seed: 3
studies:
  wells:
    file: ring.csv
    capacity: 1e4
    dilution: 100
    selection: {a: 2}
    start: a
    mutants: 1%
    mutant_fitness: [1.01, 1.05]
    runs: 20
    trajectories: {until: 10, every: 5, runs: 3}
