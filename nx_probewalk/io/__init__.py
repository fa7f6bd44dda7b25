"""Files in, graph out, and the on-disk store."""
