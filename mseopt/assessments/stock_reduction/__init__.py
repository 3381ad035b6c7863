"""Bayesian stock reduction analysis: an age-structured stock that fits a catch and its indices.

F is an unknown and the catch an observation, so no draw has a history in which the stock dies out.
"""
