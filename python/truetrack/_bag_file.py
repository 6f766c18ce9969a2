"""Opens ROS 1 and ROS 2 bags with `rosbags`."""

import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from truetrack._bag_index import TopicIndex
from truetrack._demultiplexer import Message, Messages


def _storage_paths(path: Path) -> list[Path]:
    """A folder without metadata holds the parts of a split bag."""
    if not path.is_dir() or (path / "metadata.yaml").exists():
        return [path]
    return sorted(part for part in path.iterdir() if part.suffix.lower() in (".bag", ".db3", ".mcap"))


def _with_telling_suffix(path: Path, links: Path) -> Path:
    """`rosbags` tells the format by a suffix in lower case, which a ROS 2 folder must not have."""
    suffix = ".folder" if path.is_dir() else path.suffix.lower()
    if path.suffix in (suffix, ""):
        return path
    link = links / (path.stem + suffix)
    link.symlink_to(path.resolve())
    return link


def _messages(reader: AnyReader, topics: Sequence[str], start_ns: int | None = None) -> Messages:
    connections = [connection for connection in reader.connections if connection.topic in topics]
    for connection, logged_ns, data in reader.messages(connections, start_ns):
        yield Message(connection.topic, logged_ns, data)


class BagFile:
    """Whatever is wrong with the bag raises ValueError, naming the file, the cause and the fix."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._resources = ExitStack()
        weakref.finalize(self, self._resources.close)
        self._idle_readers: list[AnyReader] = []
        with self._open() as reader:
            topics = {name: topic for name, topic in reader.topics.items() if topic.msgcount > 0}
            self.types = {name: topic.msgtype or "" for name, topic in topics.items()}
            self.counts = {name: topic.msgcount for name, topic in topics.items()}
            self.start_ns, self.duration_ns = reader.start_time, reader.duration
            store = reader.typestore
            self._deserialize = store.deserialize_cdr if reader.is2 else store.deserialize_ros1

    def read(self, topics: Sequence[str], start_ns: int | None = None) -> Messages:
        """`start_ns` is a time of recording."""
        with self._open() as reader:
            yield from _messages(reader, topics, start_ns)

    def index(self, topic: str) -> TopicIndex:
        with self._open() as reader:
            return TopicIndex.read(reader, topic)

    def read_first(self, counts: Mapping[str, int]) -> dict[str, list[Any]]:
        """That many messages of each topic, decoded."""
        with self._open() as reader:
            first = {
                topic: list(islice(_messages(reader, [topic]), min(count, self.counts[topic])))
                for topic, count in counts.items()
            }
        return {topic: [self.decode(message) for message in messages] for topic, messages in first.items()}

    def decode(self, message: Message) -> Any:
        with self._naming_the_bag():
            return self._deserialize(message.data, self.types[message.topic])

    @contextmanager
    def _naming_the_bag(self) -> Iterator[None]:
        # Damaged data surfaces as the error of whichever decompressor or database met it.
        try:
            yield
        except Exception as error:
            cause = str(error).rstrip(".") or type(error).__name__
            fix = "If the recording was cut off, repair it with `rosbag reindex` or `ros2 bag reindex`"
            raise ValueError(f"{self._path}: the bag cannot be read ({cause}). {fix}.") from error

    @contextmanager
    def _open(self) -> Iterator[AnyReader]:
        """Opening reads the whole index, so a reader serves one pass after another."""
        with self._naming_the_bag():
            reader = self._idle_readers.pop() if self._idle_readers else self._new_reader()
            try:
                yield reader
            finally:
                self._idle_readers.append(reader)

    def _new_reader(self) -> AnyReader:
        links = Path(self._resources.enter_context(TemporaryDirectory()))
        paths = [_with_telling_suffix(path, links) for path in _storage_paths(self._path)]
        # Bags from before ROS 2 Iron hold no message definitions.
        usual_types = get_typestore(Stores.ROS2_HUMBLE)
        return self._resources.enter_context(AnyReader(paths, default_typestore=usual_types))
