# A made-up flatfish, known by its life history, its catch, a survey and the lengths of its catch.
name: flatfish
linf: 60
k: 0.25
a50: 3
catch: catch.csv
index: index.csv
lengths: length.csv
