# Catch advice from made-up data:  mseopt advise jobs/advice.yaml

rule: ices-rfb                   # or auto, for the ICES decision tree
catch: made-up/catch.csv         # year, advice, catch, landings, discards
index: made-up/index.csv         # year, index
lengths: made-up/length.csv      # year, length, numbers
stock: {linf: 60, k: 0.25}       # linf in the unit of the lengths
