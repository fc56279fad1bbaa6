seed: 3
studies:
  ring: {file: ring.csv, mutant_fitness: [1, 1.02], runs: 20}
