"""C helpers that every kernel shares."""
