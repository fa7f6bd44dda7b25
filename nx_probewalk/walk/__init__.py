"""The walk engine: local push, lockstep walks on split probes, and the audit."""
