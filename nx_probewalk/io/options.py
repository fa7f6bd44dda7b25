"""The reader's options. The command imports this for its help, so it stays light."""

from dataclasses import dataclass

FORMATS = ("edgelist", "mtx", "metis", "dimacs", "npz", "gml", "graphml", "gexf", "pajek")
REPEATS = ("max", "min", "mean", "sum")
DECIMALS = (".", ",")


@dataclass(frozen=True)
class Options:
    """What the caller says about a file. None leaves a choice to the reader."""

    format: str | None = None
    weighted: bool | None = None
    repeats: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        from .._parameters import check_choice, check_flag

        for name, choices in (("format", FORMATS), ("repeats", REPEATS), ("decimal", DECIMALS)):
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        for name in ("weighted", "header"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_flag(name, getattr(self, name)))
        mark = self.delimiter
        if mark is not None and not (
            isinstance(mark, str) and len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'
        ):
            raise ValueError(f"delimiter must be one ASCII character, got {mark!r}.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError):
                raise ValueError(
                    f"encoding must name a text encoding, got {self.encoding!r}."
                ) from None
