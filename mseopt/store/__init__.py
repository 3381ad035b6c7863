"""The zarr store: a root group that lists the searches, and a group for each search."""
