"""Many solves, here or on a Dask cluster, each kept in a folder under its key."""
