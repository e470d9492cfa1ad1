"""objects.py KIND: prints what Python says of its own frames and variables, and dies."""
import collections
import ctypes
import faulthandler
import os
import sys
import threading
import time


class Point:
    def __init__(self, then):
        self.y, self.x = 2, 1
        then()

    def move(self):
        pass


class Name(str):
    pass


def die():
    faulthandler.dump_traceback(sys.stdout, all_threads=False); ctypes.string_at(1, 9)


def steps():
    yield list(map(lambda _: Point(die), [0]))


def values(captured):
    numbers = [0, -1, 2**30, -(2**100), True, None, ..., NotImplemented]
    floats = [1.5, -0.0, 1e16, 1e15, 1e-5, 0.0001, 0.1 + 0.2, float("inf"), float("nan"), 2j, 1.5 - 2j]
    texts = ["", "it's", "\"'\\\n\0\x7f", "é\xa0", "日本\u2028", "🙂\ud800"]
    data = (b"a'\xff", bytearray(b"ab"), (), (1,), range(3), range(9, 0, -2), slice(1, None))
    sets = [set(), {1, 2, 3} - {2}, frozenset("a"), {5, 6}]
    sets[3].remove(5)
    table = {"a": 1, 2: [3], (4,): {}, "gone": 0}
    del table["gone"]
    large = {str(key): key for key in range(150)}
    loop = [1]
    loop.append(loop)
    first, second = Point(int), Point.__new__(Point)
    second.x, second.y = 3, 4
    attributes = [vars(first), vars(second)]
    kinds = [int, Point, collections.OrderedDict, die, first.move, object(), KeyError("k", 2), OSError()]
    closure = lambda: captured
    for line in ["%s = %r" % item for item in locals().items()]:
        print("local", line, flush=True)
    subclass = Name("sub")
    unbound = next(steps())


def descend(depth):
    return descend(depth - 1) if depth else die()


def hang():
    """One thread wants a mutex and keeps the GIL, and the one that has the mutex wants the GIL."""
    mutex = ctypes.create_string_buffer(64)
    lock, lock_with_gil = ctypes.CDLL(None).pthread_mutex_lock, ctypes.PyDLL(None).pthread_mutex_lock
    locked = threading.Event()

    def hold():
        lock(mutex)
        locked.set()
        while True:
            time.sleep(0.001)

    threading.stack_size(256 << 10)
    threading.Thread(target=hold).start()
    locked.wait()
    pid = os.getpid()
    os.system("(sleep 0.5; kill -ABRT %d) &" % pid)
    lock_with_gil(mutex)


{"values": lambda: values(7), "deep": lambda: descend(500), "hang": hang}[sys.argv[1]]()
