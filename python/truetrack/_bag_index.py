"""Finds where a topic's nth message is from a bag's index, without reading the messages before it."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

from rosbags.highlevel import AnyReader


class Entry(NamedTuple):
    """A place from which a bag can be read."""

    messages_before: int
    logged_ns: int


class _Span(NamedTuple):
    first_ns: int
    last_ns: int
    messages: int


def _spans_in(storage: Any, topic: str) -> Iterator[_Span]:
    """`rosbags` seeks only by time, so this looks at the indexes that it has loaded."""
    ids = [connection.id for connection in storage.connections if connection.topic == topic]
    if hasattr(storage, "indexes"):  # ROS 1
        yield from (_Span(entry.time, entry.time, 1) for key in ids for entry in storage.indexes[key])
    elif hasattr(storage, "dbconn"):  # SQLite
        query = "SELECT timestamp FROM messages WHERE topic_id = ?"
        yield from (_Span(time, time, 1) for key in ids for (time,) in storage.dbconn.execute(query, (key,)))
    else:  # MCAP
        for chunk in storage.chunks:
            if count := sum(chunk.channel_count.get(key, 0) for key in ids):
                yield _Span(chunk.message_start_time, chunk.message_end_time, count)


def _spans(reader: AnyReader, topic: str) -> Iterator[_Span]:
    for part in reader.readers:
        inner = getattr(part, "storage", part)
        for storage in getattr(inner, "storages", [inner]):
            yield from _spans_in(storage, topic)


class TopicIndex:
    def __init__(self, entries: list[Entry]) -> None:
        self._entries = entries

    @classmethod
    def read(cls, reader: AnyReader, topic: str) -> "TopicIndex":
        """Has only the bag's start if the index lacks messages, or `rosbags` keeps it in another form."""
        try:
            spans = sorted(_spans(reader, topic))
        except AttributeError:
            spans = []
        entries: list[Entry] = []
        count, latest_ns = 0, None
        for span in spans:
            # Where two spans overlap in time, the index does not say how their messages interleave.
            if latest_ns is None or latest_ns < span.first_ns:
                entries.append(Entry(count, span.first_ns))
                latest_ns = span.last_ns
            count, latest_ns = count + span.messages, max(latest_ns, span.last_ns)
        return cls(entries if count == reader.topics[topic].msgcount else [Entry(0, reader.start_time)])

    def before(self, message: int) -> Entry:
        """The last place that is not past that message."""
        found = bisect_right(self._entries, max(message, 0), key=lambda entry: entry.messages_before)
        return self._entries[found - 1]
