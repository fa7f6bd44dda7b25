"""Stream an XML document, whatever its namespace, and never expand an entity."""

from typing import NoReturn
from xml.parsers import expat

from .edges import Edges
from .links import Links
from .nodes import Nodes
from .options import Options
from .source import LONGEST_LINE, Source

# The parser keeps every open element. No graph is nested this deep.
_DEEPEST = 10_000


class XmlGraph:
    """A subclass handles the elements of one format."""

    name: str  # of the format

    def __init__(self, source: Source, options: Options) -> None:
        self.source = source
        self.nodes, self.links = Nodes(source, options), Links(source, options)
        self.open: list[str] = []  # the elements around the current one
        self.open_nodes: list[int] = []
        self.graphs = 0
        self._text: list[str] = []
        self._blank_lines = 0  # above the declaration, where the parser allows none
        # The source has decoded the text already, whatever its declaration says.
        self._parser = expat.ParserCreate("utf-8")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle the start of an element, and add it to ``open``."""
        raise NotImplementedError

    def end(self, tag: str) -> None:
        """Handle the end of an element, and take it from ``open``."""
        raise NotImplementedError

    def error(self, text: str) -> ValueError:
        """An error that names the current line."""
        return self.source.error(text, self._parser.CurrentLineNumber + self._blank_lines)

    def collect_text(self) -> None:
        """Keep the text from here until ``take_text``."""
        self._text.clear()
        self._parser.CharacterDataHandler = self._text.append

    def take_text(self) -> str:
        """The text since ``collect_text``."""
        self._parser.CharacterDataHandler = None
        return "".join(self._text).strip()

    def start_graph(self) -> None:
        """Refuse a second graph, unless it lies inside a node of the first."""
        self.graphs += 1
        if self.open[-1:] == ["node"]:
            self.source.note("Nested graphs were read as one, with each group as a node.", True)
        elif self.graphs > 1:
            raise self.error("the file holds several graphs. Save one on its own.")

    def start_node(self, attributes: dict[str, str]) -> int:
        """Declare a node, and return its code."""
        if not attributes.get("id"):
            raise self.error("a node has no id.")
        self.open_nodes.append(self.nodes.declare(attributes["id"], again=True))
        return self.open_nodes[-1]

    def start_edge(self, attributes: dict[str, str], directed: bool) -> None:
        """Add an edge."""
        u, v, codes = attributes.get("source"), attributes.get("target"), self.nodes.codes
        if not u or not v:
            raise self.error("an edge lacks its source or its target.")
        self.links.add(codes[u], codes[v], directed)

    def _refuse_entity(self, *details: object) -> NoReturn:
        raise self.error("XML entities, which can expand without end, are not read.")

    def _feed(self) -> None:
        fed = 0
        for block in self.source.blocks():
            if not fed:
                self._blank_lines += block[: len(block) - len(block.lstrip())].count(b"\n")
                block = block.lstrip()
            self._parser.Parse(block, False)
            fed += len(block)
            # The index may be a 32-bit number that wraps.
            if (fed - self._parser.CurrentByteIndex) % 2**32 > LONGEST_LINE:
                raise self.error(f"a tag or a comment is longer than {LONGEST_LINE >> 20} MiB.")
            if len(self.open) > _DEEPEST:
                raise self.error(f"elements are nested more than {_DEEPEST:,} deep.")
        self._parser.Parse(b"", True)

    def read(self) -> Edges:
        """Parse the whole document."""
        self.source.note(f"Read as {self.name}.")
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            self._feed()
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            raise self.error(f"this is not valid {self.name}: {reason}.") from None
        finally:
            del self._parser  # its handlers refer to this object, which should go at once
        return self.links.edges(self.nodes.numbering())
