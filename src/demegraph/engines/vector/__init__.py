"""The fast exact engine for `evolve` in discrete generations. engines/plain.py states its law.

Many runs advance side by side, so that each step of a generation is a loop in vector instructions. A run has
a *lane*, which is one place in those instructions. A *site* is one deme of one run. Each run lists the
genotypes that it holds, and a genotype's place in that list is its *slot*.

Read `tables` for the memory, `generation` and `sampling` for the four steps, `slots` for the lists of
genotypes, `quiet` for the generations that are waited out, `runs` for the life of one run, `watch` for when
a run needs attention, and `kernel` for the loop over all. `shape` chooses the number of lanes, and `costs`
estimates the time.
"""
