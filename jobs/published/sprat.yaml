# A made-up sprat for kell.yaml, since the catalogue has none.
name: sprat
linf: 14.5
k: 0.65
l50: 9.5
