"""The surplus-production model in continuous time (SPiCT) of Pedersen and Berg (2017).

Nothing imports this package until a job or an advice file asks for it.
"""
