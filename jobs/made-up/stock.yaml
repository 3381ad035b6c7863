# A made-up stock. Only linf and k are needed: mseopt names the default for each that is left out.
name: my-flatfish
linf: 60      # cm
k: 0.25
l50: 32       # cm
