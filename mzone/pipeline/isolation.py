"""Calling a function in a child process, which may crash or hang at no cost to the worker.

Dask would send a task that kills its worker on to three more, and blame their other tasks too.
"""

import faulthandler
import importlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import IO, Any

from mzone.core.errors import MzoneError, RunError

_START_S = 600
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_idle: dict[tuple[str, str], list["Child"]] = {}


class ChildLostError(Exception):
    def __init__(self, hung: bool) -> None:
        self.hung = hung


class Child:
    """Serves one function, named as ``module:function``. Starts when needed, and again after a loss."""

    def __init__(self, function: str, scratch_root: str) -> None:
        self._function, self._scratch_root = function, scratch_root
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, limit_s: float, *arguments: Any) -> Any:
        process = self._process or self._start()
        with suppress(OSError):  # A child that has died is noticed below.
            _send(process.stdin, (limit_s, arguments))
        return self._reply(limit_s)

    def _start(self) -> subprocess.Popen[bytes]:
        self._scratch = TemporaryDirectory(dir=self._scratch_root, ignore_cleanup_errors=True)
        own = {"TMPDIR": self._scratch.name, "PYTHONPATH": os.pathsep.join(sys.path)}
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._function],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_THREADS, "1") | own,
            start_new_session=True,  # Ctrl-C must not look like a crash.
        )
        self._replies: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=_receive, args=(process.stdout, self._replies), daemon=True).start()
        try:
            self._reply(_START_S)
        except ChildLostError:
            raise RunError(
                "A worker could not start its process for reading records. Look in its log; it may "
                "need more memory."
            ) from None
        return process

    def _reply(self, limit_s: float) -> Any:
        hung, reply = False, None
        try:
            reply = self._replies.get(timeout=limit_s)
        except Empty:
            hung = True
        if reply is None:
            assert self._process is not None
            self._process.kill()
            self._process = None
            self._scratch.cleanup()
            raise ChildLostError(hung)
        error, value = reply
        if error:
            raise error
        return value


@contextmanager
def child_for(function: str, scratch_root: str) -> Iterator[Child]:
    """One that no other thread is using. It is kept for later tasks, since starting is slow."""
    idle = _idle.setdefault((function, scratch_root), [])
    try:
        child = idle.pop()
    except IndexError:
        child = Child(function, scratch_root)
    try:
        yield child
    finally:
        idle.append(child)


def _send(stream: IO[bytes] | None, message: Any) -> None:
    assert stream is not None
    stream.write(pickle.dumps(message))
    stream.flush()


def _receive(stream: IO[bytes], messages: SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def _serve(name: str) -> None:
    # A library's stray print must not land among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        _receive(sys.stdin.buffer, requests)
        os._exit(0)  # The worker has gone.

    module, _, attribute = name.partition(":")
    function = getattr(importlib.import_module(module), attribute)
    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        _send(replies, (None, None))
        while request := requests.get():
            limit_s, arguments = request
            # Ends even a compiled loop, should the worker no longer be there to do so.
            faulthandler.dump_traceback_later(limit_s + 10, exit=True)
            try:
                reply: tuple[Any, Any] = (None, function(*arguments))
            except (MzoneError, OSError) as error:
                reply = (error, None)
            faulthandler.cancel_dump_traceback_later()
            _send(replies, reply)
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1])
