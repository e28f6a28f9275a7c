"""The cache, processes, Dask and signals. Runs tasks, and knows no integral."""
