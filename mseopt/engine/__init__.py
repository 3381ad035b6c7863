"""The year loop, compiled. It knows no kind of operating model, estimator or rule.

Start reading at `year_loop`. Python comes in through `projector`.
"""
