"""`mseopt assess`: fits SAM or XSA to real data, and shows how well that went."""
