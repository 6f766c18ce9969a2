"""Lets several topics be read at their own pace from one pass over a bag."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple


class Message(NamedTuple):
    topic: str
    logged_ns: int
    data: bytes


Messages = Iterator[Message]


class Demultiplexer:
    """Queues the messages of the other topics while one topic waits for its next.

    If a topic falls silent, or was recorded long after the others, the queues would grow without bound.
    That topic then gets a pass of its own.
    """

    def __init__(
        self, read: Callable[[Sequence[str]], Messages], topics: Sequence[str], most_bytes: int = 32 << 20
    ) -> None:
        self._read = read
        self._shared = read(topics)
        self._queues: dict[str, deque[Message]] = {topic: deque() for topic in topics}
        self._queued_bytes = 0
        self._most_bytes = most_bytes

    def messages(self, topic: str) -> Messages:
        queue = self._queues[topic]
        taken = 0
        while queue or not self._is_full():
            if queue:
                self._queued_bytes -= len(queue[0].data)
                taken += 1
                yield queue.popleft()
            elif not self._advance():
                return
        del self._queues[topic]
        yield from islice(self._read([topic]), taken, None)

    def _is_full(self) -> bool:
        return self._queued_bytes > self._most_bytes and sum(map(len, self._queues.values())) > 8

    def _advance(self) -> bool:
        message = next(self._shared, None)
        if message is not None and message.topic in self._queues:
            self._queues[message.topic].append(message)
            self._queued_bytes += len(message.data)
        return message is not None
