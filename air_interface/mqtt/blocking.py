"""An MQTT connection for a process that only answers, and so can wait on its socket alone.

An event loop would add most of a megabyte to an agent process, and a turn to each of its wake-ups.
"""

import select
import socket
import time
from typing import NoReturn

from air_interface.mqtt import problems
from air_interface.mqtt.dialing import dial_blocking
from air_interface.mqtt.session import RECONNECT_SECONDS, Session


class BlockingConnection(Session):
    def serve_forever(self) -> NoReturn:
        """It reconnects by itself."""
        while True:
            try:
                connected = dial_blocking(self.broker)
            except OSError as error:
                self._fail(problems.of_error(error, tls=self.broker.tls))
            else:
                self.serve(connected)
            time.sleep(RECONNECT_SECONDS)

    def serve(self, connected: socket.socket) -> None:
        """Until this socket ends."""
        stream = self._log_in(connected)
        poll, descriptor, check_at = select.poll(), stream.fileno(), 0.0
        while self._stream is stream:
            poll.register(descriptor, select.POLLIN | (select.POLLOUT if self.backlogged else 0))
            if poll.poll(1000 * max(check_at - time.monotonic(), 0)):
                self._read(stream)
            if self.backlogged:
                self._write()
            # After reading: a ping's answer may have waited for as long as a protocol has run.
            if (now := time.monotonic()) >= check_at and self._stream is stream:
                check_at = now + self._keep_alive(stream)
