"""The walk engine: local push, lockstep walks, split probes and the audit."""
