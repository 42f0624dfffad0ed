"""A TCP relay that fails below gRPC, in the middle of any message."""

import contextlib
import itertools
import socket
import threading
import time


def dial(address):
    host, port = address.rsplit(":", 1)
    return socket.create_connection((host, int(port)))


class Port:
    """Runs `talk(connection)` for each that is made to its `address`."""

    def __init__(self, talk):
        self._talk = talk
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()

    def _serve(self, connection):
        with contextlib.suppress(OSError), connection:
            self._talk(connection)


class Relay(Port):
    """`fault()` decides for each piece that the server sends: pass, delay, cut, or silence, which
    keeps the connection open and loses all that the server sends on it from then on."""

    def __init__(self, server, fault):
        self._address = server.address
        self._fault = fault
        super().__init__(self._connect)

    def _dial(self):
        return dial(self._address)

    def _connect(self, client):
        with self._dial() as server:
            upward = threading.Thread(target=self._carry, args=[client, server, lambda: "pass"])
            upward.start()
            self._carry(server, client, self._fault)
            upward.join()

    @staticmethod
    def _carry(source, sink, fault):
        action = "pass"
        with contextlib.suppress(OSError):
            while piece := source.recv(512):
                if action == "silence" or (action := fault()) == "silence":
                    continue
                if action == "cut":
                    sink.sendall(piece[: len(piece) // 2])
                    break
                if action == "delay":
                    time.sleep(0.05)
                sink.sendall(piece)
        for end in (source, sink):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


class Balancer(Relay):
    """Gives each connection to the next of `servers`, a list that may change meanwhile."""

    def __init__(self, servers, first=0):
        self._servers = servers
        self._turns = itertools.count(first)
        super().__init__(servers[first], lambda: "pass")

    def _dial(self):
        return dial(self._servers[next(self._turns) % len(self._servers)].address)
