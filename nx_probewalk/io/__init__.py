"""Files and tables in, graph out."""
