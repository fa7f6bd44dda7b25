"""The NetworkX plugin. NetworkX imports this package, so it imports nothing."""

NAME = "probewalk"
