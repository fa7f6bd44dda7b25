"""What a job needs from its surroundings: threads, Dask, memory and progress."""
