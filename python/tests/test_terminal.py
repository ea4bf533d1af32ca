"""What the command does to a terminal and to the disk."""

import contextlib
import fcntl
import os
import pty
import re
import struct
import subprocess
import termios
from pathlib import Path

from common import COMMAND


def test_the_progress_line_fits_80_columns():
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    words = ["run", "bubble.toml", "--set", "time={ end = 1.2345e-4, step = 1.2345e-11 }", "--wall-time", "2"]
    shown = b""
    with subprocess.Popen([COMMAND, *words], stderr=theirs, env={**os.environ, "TERM": "xterm"}):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    lines = re.split(r"[\r\n]", re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", shown.decode()))
    bars = [line for line in lines if " % " in line]
    assert bars and max(map(len, bars)) <= 80


def test_the_folder_is_synced_after_each_rename():
    trace = ["strace", "--follow-forks", "--decode-fds=path", "--trace=/^rename,fsync,fdatasync", "--output=trace"]
    subprocess.run([*trace, COMMAND, "run", "bubble.toml", "--out", "out", "--quiet"], check=True)
    calls = [line for line in Path("trace").read_text().splitlines() if re.search(r"(sync|rename\w*)\(", line)]
    renames = [number for number, call in enumerate(calls) if "rename" in call and "unfinished" in call]
    assert len(renames) > 10 and all(re.search(r"fsync\(\d+<.*/out>", calls[number + 1]) for number in renames)
