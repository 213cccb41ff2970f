"""Times `gridswap read meters` on 1.44 million readings, saved in several ways.

python tests/benchmarks/read_meters.py [FORM...]
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

SITES, MINUTES = 1000, 1440
MIDNIGHT = datetime(2026, 6, 16, tzinfo=UTC)
SUPPLIER_FLAGS = "--timezone Europe/London --direction import"


def readings(form, sites=SITES, minutes=MINUTES):
    """Nearly every value is distinct, which is the reader's slowest case."""
    draw = random.Random(1)
    times = [f"{MIDNIGHT + timedelta(minutes=n):{form}}" for n in range(minutes + 1)]
    for site in range(sites):
        for n in range(minutes):
            yield f"SITE-{site}", times[n], times[n + 1], f"{draw.uniform(0, 5):.6f}"


def clean(**shape):
    yield "resource_id,start,end,mw"
    yield from map(",".join, readings("%Y-%m-%dT%H:%M:%SZ", **shape))


def semicolons():
    yield from ("Meter readings for June", "")
    for n, line in enumerate(clean()):
        yield line.replace(",", ";").replace(".", ",") + "\r\n" * (n % MINUTES == 0)


def supplier():
    yield "MPAN,Timestamp,kWh"
    yield from (f"{site},{start},{kwh}" for site, start, _, kwh in readings("%d/%m/%Y %H:%M"))


def day_rows():
    draw = random.Random(1)
    yield ",".join(["MPAN", "Date", *(f"kWh_{n}" for n in range(1, 49))])
    for site in range(SITES):
        for day in range(1, 31):
            values = (f"{draw.uniform(0, 5):.6f}" for _ in range(48))
            yield ",".join([f"SITE-{site}", f"2026-06-{day:02}", *values])


def irregular():
    """A separator after each row but the header, which rules out the fast split."""
    return (line + "," * bool(n) for n, line in enumerate(clean()))


FORMS = {
    "clean": (clean, "utf-8", ""),
    "semicolons": (semicolons, "utf-8-sig", ""),
    "utf-16": (clean, "utf-16", ""),
    "supplier": (supplier, "utf-8", SUPPLIER_FLAGS),
    "day-rows": (day_rows, "utf-8", SUPPLIER_FLAGS),
    "one-site": (lambda: clean(sites=1, minutes=SITES * MINUTES), "utf-8", ""),
    "irregular": (irregular, "utf-8", ""),
}


def measure(path, flags):
    """The lines printed, the seconds and the peak memory in MB of the whole command."""
    command = [sys.executable, "-m", "gridswap_cli", "read", "meters", path, *flags.split()]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        lines = sum(chunk.count(b"\n") for chunk in iter(process.stdout.read1, b""))
        usage = os.wait4(process.pid, 0)[2]
    peak_mb = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    return lines, time.perf_counter() - began, peak_mb


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "readings.csv")
        for name in sys.argv[1:] or FORMS:
            lines_of, encoding, flags = FORMS[name]
            with path.open("w", encoding=encoding, newline="") as file:
                file.writelines(line + "\r\n" for line in lines_of())
            lines, seconds, peak_mb = measure(path, flags)
            if lines != SITES * MINUTES + 1:
                sys.exit(f"{name}: {lines:,} lines were printed")
            size_mb = path.stat().st_size / 1024**2
            print(f"{name:12}{size_mb:5.0f} MB file {seconds:6.1f} s {peak_mb:6.0f} MB at peak")


if __name__ == "__main__":
    main()
