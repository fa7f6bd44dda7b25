"""Answer a batch of pairs: choose the engine, spread the work, return estimates."""
