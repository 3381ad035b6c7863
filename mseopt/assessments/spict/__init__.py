"""The surplus-production model in continuous time (SPiCT) of Pedersen and Berg (2017)."""
