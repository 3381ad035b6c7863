"""How well a stock is conditioned on its catch and index:  python -m benchmarks.conditioning"""
