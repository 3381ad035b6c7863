"""A stock's real catch, indices and lengths, and the references that a rule takes from them.

Advice and an operating model that is fitted to these data both read them here, so they agree.
"""
