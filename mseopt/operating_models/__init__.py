"""Operating models: the true stock, in each of the kinds that can be simulated.

A new kind is a folder here with a subclass of `OperatingModel`, and a place in `kinds.py`.
Nothing outside this package asks which kind it holds.
"""
