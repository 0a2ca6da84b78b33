"""A job, its blocks, the store, and dask."""
