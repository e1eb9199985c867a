"""Frame decoding and encoding beside azarashi's decoding, on the $QZQSM sentences on standard input."""

import subprocess
import sys
import time

import azarashi


def compare(name: str, lines: list[str]) -> None:
    start = time.perf_counter_ns()
    for line in lines:
        azarashi.decode(line, "nmea")
    peer = (time.perf_counter_ns() - start) / len(lines)
    ours = subprocess.check_output("target/release/frames", input="\n".join(lines), text=True)
    decode, encode = map(float, ours.split())
    print(f"{name}: azarashi {peer:.0f} ns; decode {decode:.0f} ns, {peer / decode:.0f}×; encode {encode:.0f} ns, {peer / encode:.0f}×")


sentences: list[str] = sys.stdin.read().split()
for service, message_type in (("DCR", 43), ("DCX", 44)):
    if of_service := [line for line in sentences if int(line[12:14], 16) >> 2 == message_type]:
        compare(service, of_service)
