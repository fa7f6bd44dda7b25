"""``python -m nx_probewalk`` is the ``probewalk`` command."""

from .cli import main

if __name__ == "__main__":
    main()
