"""A number type that computes on many values at once, its functions, and a compile cache.

Every module here but `choice` imports numba, which is slow: import them late.
"""
