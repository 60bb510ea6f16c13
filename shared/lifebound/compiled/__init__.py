"""What compiled loops are built from. Importing any module here imports numba, which is slow."""
