"""Ask and tell over a grid of whole numbers. Nothing here knows of fish, MPI or files."""
