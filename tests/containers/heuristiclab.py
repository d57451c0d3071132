"""A HeuristicLab client that shares no code with the server. As a script: HOST PORT JOB..."""

import socket
import struct
import sys


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def delimited(data):
    return varint(len(data)) + data


def quality(host, port, name, integers):
    """Sends one integer array. Returns None if the server closes the connection instead."""
    entries = b"".join(b"\x10" + varint(entry) for entry in integers)
    array = b"\x0a" + delimited(name.encode()) + entries + b"\x18" + varint(len(integers))
    with socket.create_connection((host, port), timeout=90) as connection:
        try:
            connection.sendall(delimited(b"\x08\x07\x1a" + delimited(array)))
            replies = connection.makefile("rb")
            length = replies.read(1)
        except (ConnectionResetError, BrokenPipeError):
            return None
        if not length:
            return None
        reply = replies.read(length[0])
    # The solution's id, and then the quality as a double in field 2.
    assert reply.startswith(b"\x08\x07\x11"), reply.hex()
    return struct.unpack_from("<d", reply, 3)[0]


if __name__ == "__main__":
    host, port, *jobs = sys.argv[1:]
    print(quality(host, int(port), "Permutation", list(map(int, jobs))))
