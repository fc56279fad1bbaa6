# demegraph run --cores 2 --configfile study.yaml
# Does this network of ponds amplify selection, and does that last when migration is frequent?
outdir: results/ponds
studies:
  ponds:
    file: ponds.csv         # rows are the sources
    capacity: 100
    rate_factor: [1, 1000]  # multiplies every migration rate
    mutant_fitness: [0.99, 0.995, 1, 1.005, 1.01, 1.02, 1.04]
    runs: 1000
