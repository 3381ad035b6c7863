"""The compiled projection. Importing any module here imports numba, which is slow: do it late."""
