"""Management procedures. Each is one chain: estimator, rule, forecast and limits.

Start reading at `chain`, which the year loop and advice on real data both run.
"""
