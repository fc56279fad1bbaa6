"""`predict`: the chance of fixation by the fastest method that holds, with an interval that covers its error.

It takes three steps, which `prediction.predict_question` calls in turn:

1. `analysis.analyse` works out what the methods need to know. `sources` finds the demes that decide.
2. `choice.collect_offers` offers that analysis to each method in `methods/`, and keeps their estimates.
3. `choice.choose` takes the best. Where none can be trusted, `proven_bounds` supplies the interval.

`method` defines what a method is, and says how to add one. `sampling` serves the two that simulate.
"""
