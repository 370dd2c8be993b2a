#!/usr/bin/env python3
"""Time iperl beside its peers, and check every target of docs/performance.md.

A run counts only if its output is right. Tools run in turn, and medians are compared.
Peers: apt-get install m4 gpp php-cli ruby perl-doc time valgrind; cargo install minijinja-cli
Exits with 1 if iperl is wrong or misses a target.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import everyday
import workloads
from workloads import ALONE, Workload

MIB = 1 << 20
#: The folder to run in, and the words.
Command = tuple[Path, list[str]]

#: Each workload, and the most time that iperl may take as a share of the fastest peer's.
WITH_PEERS: dict[str, tuple[Callable[[int], Workload], float]] = {
    "startup": (workloads.startup, 2.3),
    "scan": (lambda scale: workloads.prose(400_000 * scale, 0), 0.1),
    "macros": (lambda scale: workloads.prose(200_000 * scale, 0.1), 0.25),
    "calls": (workloads.calls, 0.25),
    "computed": (everyday.computed, 0.6),
    "table": (workloads.table, 0.75),
    "bits": (workloads.bits, 0.6),
    "includes": (workloads.includes, 0.15),
    "partials": (everyday.partials, 0.33),
    "report": (everyday.report, 0.85),
    "data": (workloads.data, 0.6),
    "csv": (everyday.csv, 0.5),
    "yaml": (everyday.yaml, 0.4),
    "sorting": (everyday.sorting, 0.6),
    "manifests": (everyday.manifests, 1.0),
    "registers": (everyday.registers, 1.0),
    "archive": (everyday.archive, 1.0),
}


class Bench:
    def __init__(self, iperl: Path, folder: Path, scale: int, runs: int, only: list[str]) -> None:
        self.iperl, self.folder, self.scale, self.runs = str(iperl.resolve()), folder, scale, runs
        self.only, self.misses = only, 0

    def judge(self, line: str, is_met: bool) -> None:
        print(line if is_met else f"{line}  MISSED", flush=True)
        self.misses += not is_met

    def seconds(self, command: Command) -> float:
        start = time.perf_counter()
        subprocess.run(
            command[1], cwd=command[0], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True
        )
        return time.perf_counter() - start

    def medians(self, timers: dict[str, Callable[[], float]], runs: int) -> dict[str, float]:
        rounds = [{name: timer() for name, timer in timers.items()} for _ in range(runs)]
        return {name: statistics.median(times[name] for times in rounds) for name in timers}

    def timers(self, commands: dict[str, Command]) -> dict[str, Callable[[], float]]:
        return {name: partial(self.seconds, command) for name, command in commands.items()}

    def prepare(self, label: str, workload: Workload, tool: str) -> tuple[Command, float]:
        """The tool's command and its peak memory in MiB, once its output has been checked."""
        place = self.folder / label
        place.mkdir(exist_ok=True)
        for name, text in workload.files.items():
            (place / name).write_text(text)
        words, source = workload.tools[tool]
        document = f"{tool}.txt"
        (place / document).write_text(source)
        command = [self.iperl, *words] if tool == "iperl" else words
        command = (
            [document if word == "{}" else word for word in command]
            if "{}" in command
            else [*command, document]
        )
        run = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", "peak", *command], cwd=place, capture_output=True, check=False
        )
        if run.returncode or run.stdout != workload.expected.encode():
            sys.exit(f"{label}: {tool} gives wrong output {run.stderr[:300]!r}")
        return (place, command), int((place / "peak").read_text()) / 1024

    def peers(self) -> None:
        for name, (make, target) in WITH_PEERS.items():
            if self.only and name not in self.only:
                continue
            workload = make(self.scale)
            tools = [
                tool
                for tool, (words, _) in workload.tools.items()
                if tool == "iperl" or shutil.which(words[0])
            ]
            if len(tools) < 2:
                self.judge(f"{name}: no peer is installed", False)
                continue
            prepared = {tool: self.prepare(name, workload, tool) for tool in tools}
            commands = {tool: command for tool, (command, _) in prepared.items()}
            times = self.medians(self.timers(commands), self.runs * (40 if name == "startup" else 1))
            peaks = {tool: peak for tool, (_, peak) in prepared.items()}
            ours, peak = times.pop("iperl"), peaks.pop("iperl")
            best = min(times, key=times.__getitem__)
            most = memory_target(name, workload, min(peaks.values()))
            line = f"{name:10}{ours * 1000:8.1f} ms = {ours / times[best]:.2f} x {best} ({times[best] * 1000:.1f} ms), target {target}"
            self.judge(
                f"{line}; {peak:.0f} MiB, target {most:.0f}", ours / times[best] <= target and peak < most
            )

    def at_two_sizes(self) -> Iterator[tuple[str, Command, Command]]:
        """Each workload's name, its command, and the command for ten times the work."""
        makers = {name: make for name, (make, _) in WITH_PEERS.items() if name != "startup"} | ALONE
        for name, make in makers.items():
            if not self.only or name in self.only:
                small, _ = self.prepare("small", make(self.scale), "iperl")
                large, _ = self.prepare("large", make(10 * self.scale), "iperl")
                yield name, small, large

    def growth(self) -> None:
        for name, small, large in self.at_two_sizes():
            # Ten small runs stand against each large one, so both see the same load on the machine.
            times = self.medians(
                {"small": partial(self.ten_times, small), "large": partial(self.seconds, large)}, self.runs
            )
            ratio = 10 * times["large"] / times["small"]
            self.judge(f"{name:22}ten times the work takes {ratio:.1f} x the time, target 15", ratio <= 15)

    def instructions(self) -> None:
        for name, small, large in self.at_two_sizes():
            ratio = count_instructions(large) / count_instructions(small)
            self.judge(
                f"{name:22}ten times the work takes {ratio:.1f} x the instructions, target 12", ratio <= 12
            )

    def ten_times(self, command: Command) -> float:
        return sum(self.seconds(command) for _ in range(10))

    def folder_of_pages(self) -> None:
        pages = 2000 * self.scale
        source = self.folder / "site"
        menu = [{"title": f"Section <{i}>", "url": f"/s{i}/"} for i in range(20)]
        records = [{"title": f"Page {i}", "tags": ["a", "b"], "words": i} for i in range(pages)]
        (self.folder / "site.json").write_text(json.dumps({"name": "A & B", "menu": menu, "pages": records}))
        for i in range(pages):
            page = source / f"s{i % 20}" / f"p{i}.phtml"
            page.parent.mkdir(parents=True, exist_ok=True)
            page.write_text(
                f"<{{ include('../_layout.html', {{with = {{body = function() }}><p>&<pages[{i + 1}].title>;</p><{{ end}}}}) }}>"
            )
        links = "<{ for _, item in ipairs(menu) do }><a href=`item.url`>&<item.title>;</a>\n<}>"
        (source / "_layout.html").write_text(f"<title>&<name>;</title>\n{links}<{{ body() }}>\n")

        def render(threads: int) -> float:
            out = Path(tempfile.mkdtemp(dir=self.folder))
            taken = self.seconds(
                (
                    self.folder,
                    [self.iperl, "--data", "site.json", "site", "--out-dir", str(out), f"-j{threads}"],
                )
            )
            if not (out / "s7/p7.html").read_text().endswith("Section &lt;19&gt;</a>\n<p>Page 7</p>\n"):
                sys.exit("folder: iperl gives wrong output")
            return taken

        times = self.medians({"one": partial(render, 1), "two": partial(render, 2)}, self.runs)
        gain = times["one"] / times["two"]
        line = f"{pages} pages: {times['two']:.2f} s on two cores, target {self.scale}; {gain:.2f} x as fast as on one, target 1.6"
        self.judge(line, times["two"] < self.scale and gain >= 1.6)

    def pod(self) -> None:
        files = sorted(Path("/usr/share/perl").glob("*.*.*/pod/*.pod"))
        if not files or not shutil.which("pod2man"):
            return self.judge("pod: perl-doc is not installed", False)
        ours, theirs = 0.0, 0.0
        for file in files:
            ours += self.seconds((self.folder, [self.iperl, "--style", "plain", "--to", "man", str(file)]))
            theirs += self.seconds((self.folder, ["pod2man", "--errors=none", str(file)]))
        self.judge(
            f"pod: {len(files)} files in {ours:.2f} s, {theirs / ours:.0f} x as fast as pod2man, target 20",
            theirs >= 20 * ours,
        )


def count_instructions(command: Command) -> int:
    folder, words = command
    callgrind = ["valgrind", "--quiet", "--tool=callgrind", "--callgrind-out-file=counts"]
    subprocess.run([*callgrind, *words], cwd=folder, stdout=subprocess.DEVNULL, check=True)
    lines = (folder / "counts").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("summary:"))


def memory_target(name: str, workload: Workload, best_peer: float) -> float:
    words, document = workload.tools["iperl"]
    if name == "bits" or "--data" in words:
        return best_peer
    return 10 + (1.5 * len(document) / MIB if name in ("scan", "macros", "calls", "computed") else 0)


SUITES = {
    "peers": Bench.peers,
    "growth": Bench.growth,
    "instructions": Bench.instructions,
    "folder": Bench.folder_of_pages,
    "pod": Bench.pod,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("iperl", type=Path)
    parser.add_argument("suites", nargs="*", default=list(SUITES), help=", ".join(SUITES))
    parser.add_argument("--scale", type=int, default=1)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", nargs="+", default=[], metavar="WORKLOAD")
    parser.add_argument("--keep", type=Path, help="write the documents here, for profiling")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(args.iperl, folder, args.scale, args.runs, args.only)
        for suite in args.suites:
            SUITES[suite](bench)
    return 1 if bench.misses else 0


if __name__ == "__main__":
    sys.exit(main())
