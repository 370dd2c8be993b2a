#!/usr/bin/env python3
"""List the functions that small documents run: startup_order.py IPERL > src/startup-order.txt

The build script has the linker put them side by side. Needs valgrind and a release build.
Run it again when the startup benchmark slips; a stale list only costs time.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

FILES = {
    "a.txt": "Hello, !<6*7>!\n",
    "b.txt": "# note\n!define('A(x)', '[$x]') include('a.txt')\n!for i = 1, 2 do\nA('b') !<i>!\n!end\n",
    "c.html": "<!-- note -->\n<a href=`'x'`>&<'<'>;</a>\n",
}
RUNS = [["-B", "a.txt"], ["-B", "-DB=1", "b.txt"], ["c.html"]]


def functions(iperl: Path, arguments: list[str], folder: Path) -> set[str]:
    profile = folder / "profile"
    tool = ["valgrind", "--tool=callgrind", "--demangle=no", "--compress-strings=no"]
    command = [*tool, f"--callgrind-out-file={profile}", str(iperl), *arguments]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return set(re.findall(r"^fn=([\w$.]+)(?:'\d+)?$", profile.read_text(), re.MULTILINE))


def members(names: set[str]) -> set[str]:
    """The members of the C library that hold these functions, which have no sections of their own."""
    archive = subprocess.check_output(["cc", "-print-file-name=libc.a"], text=True).strip()
    listing = subprocess.check_output(["nm", "-A", "--quiet", "--defined-only", archive], text=True)
    found = re.findall(r":([^:]+\.o):\w+ [TtWi] (\S+)$", listing, re.MULTILINE)
    return {member for member, name in found if name in names}


def main() -> None:
    iperl = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in FILES.items():
            (folder / name).write_text(text)
        names = {name for run in RUNS for name in functions(iperl, run, folder)}
    # Lua's functions lie together already.
    print(
        *sorted(
            {re.sub(r"\.(llvm\.)?\d+$", "", name) for name in names if name.startswith(("_ZN", "_R", "main"))}
        ),
        sep="\n",
    )
    print(*sorted(members(names)), sep="\n")


if __name__ == "__main__":
    main()
