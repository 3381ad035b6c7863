"""Limits on the advised catch. They are the last part of the chain, and serve any
procedure that ends in a catch.

A new limit is a file here that defines a `CatchLimit`, and a place in this list.
"""

from mseopt.procedures.limits import cap

LIMITS = (cap.LIMIT,)  # in the order in which they act
