"""What the debugger runs in the system's python3. Descriptor 3 has its messages, and descriptor 4 takes ours."""
import json
import os
import select
import signal
import sys

REQUESTS, REPLIES = 3, 4
BEAT_SECONDS = 0.1


def watch(worker: int) -> None:
    """Wakes the debugger regularly, since its read has no timeout, and ends the worker if the debugger is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.close(REQUESTS)
    while True:
        ended, status = os.waitpid(worker, os.WNOHANG)
        if ended:
            break
        try:
            if select.select([], [REPLIES], [], 0)[1]:
                os.write(REPLIES, b"\0")
        except OSError:
            os.kill(worker, signal.SIGKILL)
            return
        signal.sigtimedwait([signal.SIGCHLD], BEAT_SECONDS)
    if os.WIFSIGNALED(status):
        report_end("was killed by signal %d" % os.WTERMSIG(status))
    else:
        report_end("exited with status %d" % os.WEXITSTATUS(status))


def report_end(how: str) -> None:
    try:
        os.write(REPLIES, b"\n" + json.dumps(["ended", how]).encode() + b"\n")
    except OSError:
        pass


def main() -> None:
    if sys.hexversion < 0x03080000:
        report_end("%d.%d ended" % sys.version_info[:2])
        return
    worker = os.fork()
    if worker:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
        watch(worker)
        os._exit(0)
    sys.path.insert(0, os.path.dirname(os.path.abspath(__file__)))
    from gdb._server import serve
    serve(REQUESTS, REPLIES)


main()
