"""Tables go in and pictures come out. Nothing in this folder computes any science.

Whole figures are in `maps` (a network, and a prediction), `portrait` (a network beside its curve),
`frequencies` (trajectories), `evolution` and `studies`. `drawing.render` draws one in the project's style.
The other files hold the parts from which figures are composed.
"""
