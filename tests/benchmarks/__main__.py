"""Run the usual benchmarks, or the named ones, each in its own process: python tests/benchmarks [days networks ...]"""

import subprocess
import sys
from pathlib import Path

USUAL = (
    "days",
    "peer",
    "networks",
    "rules",
    "security",
    "alternatives",
    "scaling",
    "ablation",
    "rolling",
    "rolling_stores",
    "workers",
    "reading",
    "interrupts",
    "small_cases",
)
NAMES = (*USUAL, "targets")  # which needs ../shared

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"No benchmark {unknown.pop()!r}. Choose from {', '.join(NAMES)}.")
failed = 0
for name in sys.argv[1:] or USUAL:
    print(f"\n## {name}\n", flush=True)
    failed += subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=False).returncode != 0
sys.exit(failed)
