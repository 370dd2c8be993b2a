#!/usr/bin/env python3
"""Run real m4 programs through GNU m4 and through `iperl --style gnu-m4`, and compare what they write.

The programs are Debian's: apt-get install m4 sendmail-cf autoconf libtool bison selinux-policy-src make zstd gawk
Each job runs in an empty folder, where $M4 is a wrapper that drops the flags which only GNU m4 has, and adds
up the processor time inside the tool. Tools run in turn, and medians are compared.
Exits with 1 if a file differs, or if iperl misses the target in a job that takes GNU m4 long enough to tell.
"""

import argparse
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

#: The most time that iperl may take, as a share of GNU m4's.
TARGET = 0.5
#: Below this many seconds, a job mostly measures the start of processes.
SHORTEST_TIMED = 0.1

JOBS = {
    "sendmail": r"""
        cf=/usr/share/sendmail/cf
        for mc in $cf/cf/*.mc; do
            $M4 -D_NO_MAKEINFO_ -D_CF_DIR_=$cf/ $cf/m4/cf.m4 "$mc" > "$(basename "$mc").cf" 2> /dev/null \
                || echo "$mc" >> refused
        done
        test -s generic-linux.mc.cf""",
    "autoconf": r"""
        printf '%s\n' 'AC_INIT([tidy], [1.0])' LT_INIT AC_PROG_CC AC_PROG_CXX AC_C_BIGENDIAN AC_FUNC_MMAP \
            AC_SYS_LARGEFILE 'AC_CHECK_SIZEOF([long])' 'AC_CHECK_HEADERS([fcntl.h sys/time.h])' \
            'AC_CHECK_FUNCS([fsync pread])' 'AC_CONFIG_FILES([Makefile])' AC_OUTPUT > configure.ac
        lib=/usr/share/autoconf
        $M4 -I $lib $lib/m4sugar/m4sugar.m4 $lib/m4sugar/m4sh.m4 $lib/autoconf/autoconf.m4 \
            /usr/share/aclocal/{libtool,ltoptions,ltsugar,ltversion,lt~obsolete}.m4 configure.ac > configure
        test "$(wc -l < configure)" -gt 10000""",
    "bison": r"""
        printf '%s\n' '%locations' '%token NUM' '%left "+"' '%%' 'sum: NUM | sum "+" sum ;' > sum.y
        for skeleton in yacc.c glr.c lalr1.cc glr2.cc; do bison -S $skeleton -d -o "sum-$skeleton" sum.y; done
        bison -L java -o Sum.java sum.y""",
    "selinux": r"""
        tar -xf /usr/src/selinux-policy-src.tar.*; cd selinux-policy-src
        make M4="$M4" MONOLITHIC=y conf policy.conf > /dev/null 2>&1
        mv policy.conf ..; cd ..; rm -r selinux-policy-src""",
    "shift": r"""
        echo "define(\`walk', \`<\$1>ifelse(\$#, 1, , \`walk(shift(\$@))')')walk($(seq -s, 3000))" > walk.m4
        $M4 walk.m4 > walked""",
}

WRAPPER = """#!/bin/bash
TIMEFORMAT='%3U %3S'
kept=()
for word; do case $word in -E | -s | --gnu) ;; *) kept+=("$word") ;; esac; done
{{ time {program} "${{kept[@]}}" 2>&3; }} 3>&2 2>> {log}
"""


class Run(NamedTuple):
    """The files that a job has left, and the processor seconds of its m4."""

    files: dict[str, bytes]
    seconds: float


class JobFailed(Exception):
    """A job's script has failed, or its files are wrong."""


def run(job: str, program: list[str], scratch: Path) -> Run:
    folder, log, wrapper = scratch / "job", scratch / "log", scratch / "m4"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    log.write_text("")
    wrapper.write_text(WRAPPER.format(program=shlex.join(program), log=shlex.quote(str(log))))
    wrapper.chmod(0o755)
    script = f"export M4={shlex.quote(str(wrapper))}\n{JOBS[job]}"
    ended = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=1200,
        check=False,
    )
    if ended.returncode != 0:
        raise JobFailed(f"fails with {program[0]}\n{ended.stderr.decode(errors='replace')[-2000:]}")
    paths = (path for path in folder.rglob("*") if path.is_file())
    files = {str(path.relative_to(folder)): path.read_bytes() for path in paths}
    return Run(files, sum(float(time.replace(",", ".")) for time in log.read_text().split()))


def run_both(job: str, iperl: Path, scratch: Path) -> tuple[Run, Run]:
    """GNU m4's run and iperl's, which have left the same files."""
    theirs = run(job, ["m4"], scratch)
    ours = run(job, [str(iperl), "--style", "gnu-m4"], scratch)
    names = sorted(theirs.files.keys() | ours.files.keys())
    if wrong := [name for name in names if theirs.files.get(name) != ours.files.get(name)]:
        raise JobFailed(f"{len(wrong)} of {len(names)} files differ, such as {wrong[0]}")
    return theirs, ours


def holds(job: str, iperl: Path, rounds: int, is_timed: bool) -> bool:
    """Runs a job, and prints how it went."""
    try:
        with tempfile.TemporaryDirectory() as scratch:
            runs = [run_both(job, iperl, Path(scratch)) for _ in range(rounds)]
    except JobFailed as failure:
        print(f"{job}: {failure}")
        return False
    report = f"{job}: {len(runs[0][0].files)} files equal"
    if not is_timed:
        print(report)
        return True
    theirs, ours = (statistics.median(pair[side].seconds for pair in runs) for side in (0, 1))
    print(f"{report}; {ours:.3f} s, which is {ours / theirs:.2f} of GNU m4's {theirs:.3f} s; target {TARGET}")
    return ours <= TARGET * theirs or theirs < SHORTEST_TIMED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("iperl", type=Path, help="the binary to try")
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; by default all")
    parser.add_argument("--rounds", type=int, default=3, help="how often each job runs (default: 3)")
    parser.add_argument("--equal-only", action="store_true", help="run once, and ignore the time")
    options = parser.parse_intermixed_args()
    if unknown := set(options.jobs) - JOBS.keys():
        parser.error(f"there is no job {min(unknown)}")
    jobs = options.jobs or list(JOBS)
    rounds = 1 if options.equal_only else max(options.rounds, 1)
    held = sum(holds(job, options.iperl.resolve(), rounds, not options.equal_only) for job in jobs)
    print(f"{held} of {len(jobs)} jobs hold")
    return 0 if held == len(jobs) else 1


if __name__ == "__main__":
    sys.exit(main())
