"""The model once more, in plain NumPy, to check the compiled engine against. Read `loop` first.

It starts from a scenario's arrays, so it serves every kind of operating model. `history` builds
the past of a life-history stock anew. Arrays are by age, then by replicate.
"""
