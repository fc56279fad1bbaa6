"""Tables go in and pictures come out. Nothing in this folder computes any science.

Whole figures are in `maps` (a prediction), `portrait` (a network beside its curve), `frequencies`
(trajectories) and `studies`. Each is a function that returns a matplotlib figure, and `drawing.render` calls
it in the project's style. The other files hold the parts from which figures are composed.
"""
