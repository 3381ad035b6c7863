"""Every fit of a model to data, with its diagnostics: SAM, XSA and SPiCT."""
