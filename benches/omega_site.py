#!/usr/bin/env python3
"""Compare quintet-omega and quintet serve with Debian's omega, on its stock search page.

Then load the server beside an indexer that commits, and time batch --db.

It needs Debian's xapian-omega, lighttpd and wrk. All load goes to servers that it starts on loopback.
"""

import argparse
import itertools
import os
import random
import re
import shutil
import socket
import statistics
import subprocess
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OMEGA = "/usr/lib/cgi-bin/omega/omega"
LIGHTTPD = "/usr/sbin/lighttpd"
STOCK_TEMPLATES = "/usr/share/xapian-omega/templates"
CONNECTIONS = 64
ROUNDS = 10
COMPARED_PAGES = 300
INDEX_SCRIPT = """\
url: field boolean=Q unique=Q
title: field index=S index
text: index truncate=300 field=sample
type: field boolean=T
size: field
modtime: field
"""
LIGHTTPD_CONFIG = """
server.modules = ("mod_alias", "mod_setenv", "mod_cgi")
server.document-root = "{site}"
server.bind = "127.0.0.1"
server.port = {port}
alias.url = ("/cgi-bin/omega" => "{omega}")
cgi.assign = ("" => "")
setenv.add-environment = ("OMEGA_CONFIG_FILE" => "{site}/omega.conf")
"""
# Sends the queries in turn, and stops wrk's one thread once it has enough answers.
WRK_SCRIPT = """
local requests, sent, answered = {}, 0, 0
function init(arguments)
  wanted = tonumber(arguments[2])
  for query in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("GET", "/cgi-bin/omega?" .. query)
  end
end
function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end
function response()
  answered = answered + 1
  if answered == wanted then
    io.write("finished\\n")
    io.flush()
    wrk.thread:stop()
  end
end
"""


def index(site: Path, records: str) -> None:
    command = ["scriptindex", str(site / "default"), str(site / "script")]
    subprocess.run(command, input=records.encode(), stdout=subprocess.DEVNULL, check=True)


def make_site(directory: Path, documents: int) -> list[str]:
    """Index made-up pages whose words follow Zipf's law, and return different queries for them."""
    rng = random.Random(1)
    syllables = [first + second for first in "bdfgklmnprstv" for second in "aeiou"]
    words = ["".join(rng.choices(syllables, k=rng.randint(2, 4))) for _ in range(20_000)]
    weights = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))

    def text(length: int) -> str:
        return " ".join(rng.choices(words, cum_weights=weights, k=length))

    records = "".join(
        f"url=/page/{number}\ntitle={text(5)}\ntext={text(150)}\n"
        f"type={rng.choice(['text/html', 'text/plain'])}\nsize={rng.randrange(100_000)}\n"
        f"modtime={rng.randrange(1_500_000_000, 1_700_000_000)}\n\n"
        for number in range(documents)
    )
    (directory / "script").write_text(INDEX_SCRIPT)
    index(directory, records)
    (directory / "omega.conf").write_text(
        f"database_dir {directory}\ntemplate_dir {STOCK_TEMPLATES}\nlog_dir {directory}\n"
    )
    extras = ["", "", "", "&TOPDOC=10", "&B=Ttext/html", "&DEFAULTOP=or"]
    queries = (
        "P=" + "+".join(rng.choices(words[20:1500], k=rng.randint(1, 2))) + rng.choice(extras)
        for _ in range(3000)
    )
    return list(dict.fromkeys(queries))


@contextmanager
def serving(quintet: Path, site: Path) -> Iterator[tuple[str, int]]:
    """Run quintet serve, and give its address and its process id."""
    flags = ["--config", str(site / "omega.conf"), "--listen", "127.0.0.1:0"]
    with subprocess.Popen([quintet, "serve", *flags], stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            yield server.stderr.readline().split()[-1], server.pid
        finally:
            server.terminate()


@contextmanager
def hosting_omega(site: Path) -> Iterator[tuple[str, int]]:
    """Run omega as lighttpd's CGI, and give its address and its process id."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    config = site / "lighttpd.conf"
    config.write_text(LIGHTTPD_CONFIG.format(site=site, port=port, omega=OMEGA))
    with subprocess.Popen([LIGHTTPD, "-D", "-f", config], stderr=subprocess.PIPE) as server:
        try:
            assert server.stderr
            assert b"server started" in server.stderr.readline()
            yield f"http://127.0.0.1:{port}/", server.pid
        finally:
            server.terminate()


def run_cgi(program: str, config: Path, query: str) -> tuple[float, float]:
    """Return the seconds that one request takes, on the clock and on the processor."""
    environment = {
        "OMEGA_CONFIG_FILE": str(config),
        "REQUEST_METHOD": "GET",
        "QUERY_STRING": query,
        "TMPDIR": str(config.parent),
    }
    discard = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    started = time.perf_counter()
    process = os.posix_spawn(program, [program], environment, file_actions=discard)
    _, status, usage = os.wait4(process, 0)
    assert status == 0, f"{program} failed for {query}"
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime


def run_omega(site: Path, queries: list[str]) -> None:
    for query in queries:
        run_cgi(OMEGA, site / "omega.conf", query)


def compare_cgis(ours: str, site: Path, queries: list[str]) -> None:
    plain, uncached = site / "omega.conf", site / "uncached.conf"
    uncached.write_text(f"{plain.read_text()}cache_dir none\n")
    runs = {"omega": (OMEGA, plain), "quintet-omega": (ours, plain), "no cache": (ours, uncached)}
    turns = [[run_cgi(*run, query) for run in runs.values()] for query in queries]
    for place, name in enumerate(runs):
        clock = statistics.median(turn[place][0] for turn in turns)
        processor = statistics.mean(turn[place][1] for turn in turns)
        print(f"{name:14} {clock * 1e3:.2f} ms a request, {processor * 1e3:.2f} ms of processor")


def load(address: str, site: Path, count: int) -> tuple[float, int]:
    """Return the seconds that `count` answers take, and the number of errors."""
    flags = ["-t1", f"-c{CONNECTIONS}", "-d300s", "--timeout", "10s", "-s", str(site / "load.lua")]
    command = ["wrk", *flags, address, "--", str(site / "queries"), str(count)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as wrk:
        assert wrk.stdout
        assert "finished\n" in wrk.stdout, "the server did not answer enough requests"
        seconds = time.perf_counter() - started
        wrk.send_signal(2)
        report = wrk.stdout.read()
    assert "requests in" in report, report
    faults = [line for line in report.splitlines() if "errors" in line or "Non-2xx" in line]
    return seconds, sum(int(n) for line in faults for n in re.findall(r"\d+", line.split(":")[1]))


def process_status(process: int) -> list[str]:
    return Path(f"/proc/{process}/stat").read_text().rsplit(")", 1)[1].split()


def resident_mebibytes(process: int) -> float:
    return int(process_status(process)[21]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def processor_seconds(process: int) -> float:
    """Count the children that it has waited for, too."""
    return sum(map(int, process_status(process)[11:15])) / os.sysconf("SC_CLK_TCK")


def fetch(address: str, query: str) -> bytes:
    with urllib.request.urlopen(f"{address}cgi-bin/omega?{query}") as response:
        page: bytes = response.read()
    return page


def compare_pages(their_address: str, our_address: str, queries: list[str]) -> None:
    """Only the time of the search and the program's version may differ."""
    varying = re.compile(rb"Search took \S+|(xapian-omega|quintet) [0-9.]+")
    for query in queries:
        theirs, ours = (varying.sub(b"", fetch(it, query)) for it in (their_address, our_address))
        assert b"</html>" in theirs and ours == theirs, f"the pages for {query} differ"
    print(f"{len(queries)} pages have the same bytes")


def compare_server(quintet: Path, site: Path, queries: list[str], count: int) -> None:
    """Take turns. Omega runs under a web server, and also on every core without one."""
    cores = len(os.sched_getaffinity(0))
    share = max(count // 200, CONNECTIONS)
    bare_clock = hosted_clock = our_clock = 0.0
    errors = 0
    upcoming = itertools.cycle(queries)
    with (
        ProcessPoolExecutor(cores) as pool,
        hosting_omega(site) as (their_address, lighttpd),
        serving(quintet, site) as (address, server),
    ):
        for _ in range(ROUNDS):
            seconds, faults = load(their_address, site, cores * share)
            assert faults == 0
            hosted_clock += seconds
            # The requests that were cut off are still running.
            time.sleep(1)
            shares = [list(itertools.islice(upcoming, share)) for _ in range(cores)]
            started = time.perf_counter()
            list(pool.map(run_omega, [site] * cores, shares))
            bare_clock += time.perf_counter() - started
            seconds, faults = load(address, site, count // ROUNDS)
            our_clock += seconds
            errors += faults
        our_cost = processor_seconds(server) / count
        # One request at a time, so that none is cut off.
        before = processor_seconds(lighttpd)
        compare_pages(their_address, address, queries[:COMPARED_PAGES])
        their_cost = (processor_seconds(lighttpd) - before) / COMPARED_PAGES
    ours = count / our_clock
    print(f"quintet serve: {ours:.0f} requests/s on {CONNECTIONS} connections, {errors} errors")
    for name, clock in [("under lighttpd", hosted_clock), ("with no server", bare_clock)]:
        theirs = ROUNDS * cores * share / clock
        print(f"omega {name}: {theirs:.0f} requests/s; quintet serve has {ours / theirs:.1f} x")
    print(
        f"ms of processor a request: omega and lighttpd {their_cost * 1e3:.2f}, "
        f"quintet serve {our_cost * 1e3:.2f}; that is {their_cost / our_cost:.1f} x"
    )


def commit_and_look(site: Path, address: str, stop: threading.Event) -> tuple[int, int]:
    """Commit again and again. Return how often, and how often the next page was stale."""
    commits = stale = 0
    while not stop.wait(0.1):
        commits += 1
        word = f"fresh{commits}"
        index(site, f"url=/fresh/{commits % 50}\ntitle={word}\ntext={word}\n")
        stale += f"<strong>{word}</strong>".encode() not in fetch(address, f"P={word}")
    return commits, stale


def load_beside_indexer(quintet: Path, site: Path, count: int) -> None:
    stop = threading.Event()
    clock = 0.0
    errors = 0
    memory = []
    descriptors = []
    with serving(quintet, site) as (address, server), ThreadPoolExecutor(1) as pool:
        indexer = pool.submit(commit_and_look, site, address, stop)
        try:
            for _ in range(ROUNDS):
                seconds, faults = load(address, site, count // ROUNDS)
                clock += seconds
                errors += faults
                time.sleep(0.2)
                memory.append(resident_mebibytes(server))
                descriptors.append(len(os.listdir(f"/proc/{server}/fd")))
        finally:
            stop.set()
        commits, stale = indexer.result()
        cost = processor_seconds(server) / count
    print(
        f"beside {commits} commits: {count} requests, {count / clock:.0f} a second, "
        f"{cost * 1e3:.2f} ms of processor each, {errors} errors, {stale} stale pages"
    )
    print("MiB after each tenth:", *(f"{size:.1f}" for size in memory))
    print("descriptors after each tenth:", *descriptors)


def time_batch(quintet: Path, databases: list[Path], dialect: str, row: str) -> str:
    flags = [part for path in databases for part in ("--db", str(path))]
    command = [str(quintet), "batch", "-d", dialect, "-e", row, *flags]
    clocks = []
    for _ in range(5):
        started = time.perf_counter()
        records = subprocess.run(command, capture_output=True, check=True).stdout.count(b"\n")
        clocks.append(time.perf_counter() - started)
    return f"{dialect} {records / min(clocks):,.0f}"


def compare_batches(quintet: Path, site: Path) -> None:
    rows = {"omega": "$field{url} $field{title}\n", "sigmath": "{{ $url }} {{ $title }}\n"}
    for count in (1, 16):
        rates = (time_batch(quintet, [site / "default"] * count, *row) for row in rows.items())
        print(f"batch with {count} --db, records/s:", ", ".join(rates))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="release", help="the cargo profile to build")
    parser.add_argument("--documents", type=int, default=10_000)
    parser.add_argument("--requests", type=int, default=100_000, help="how many the server gets")
    arguments = parser.parse_args()
    if not (shutil.which("wrk") and Path(OMEGA).exists() and Path(LIGHTTPD).exists()):
        parser.error("install Debian's lighttpd, wrk and xapian-omega")
    build = ["cargo", "build", "--quiet", "--features", "xapian", "--profile", arguments.profile]
    subprocess.run([*build, "--package", "quintet", "--bins"], cwd=ROOT, check=True)
    built = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / arguments.profile
    with tempfile.TemporaryDirectory() as directory:
        site = Path(directory)
        queries = make_site(site, arguments.documents)
        compare_cgis(str(built / "quintet-omega"), site, queries[:500])
        (site / "queries").write_text("\n".join(queries))
        (site / "load.lua").write_text(WRK_SCRIPT)
        compare_server(built / "quintet", site, queries, arguments.requests)
        compare_batches(built / "quintet", site)
        load_beside_indexer(built / "quintet", site, arguments.requests)


if __name__ == "__main__":
    main()
