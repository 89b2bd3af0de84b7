import os
import platform
import subprocess
import sys
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the application does

BENCHMARKS = (
    "other_rigs",
    "flat_pushers",
    "unknown_objects",
    "checks",
    "filter_accuracy",
    "filter_speed",
    "smoother_accuracy",
    "smoother_speed",
    "touch",
    "physics_touches",
    "physics_arms",
    "wrists",
    "stock_arms",
    "arm_accuracy",
    "arm_speed",
    "tenfold",
    "recordings",
    "live",
    "cameras",
    "replugging",
    "studies",
    "waiting",
    "window",
    "memory",
)


def main():
    chosen = sys.argv[1:] or BENCHMARKS
    if unknown := set(chosen) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    if len(chosen) > 1:  # each in a process of its own, whose memory is not another's
        sys.exit(sum(subprocess.call([sys.executable, "-m", __package__, n]) != 0 for n in chosen))
    machine = f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"\n== {chosen[0]}: {machine}", flush=True)
    import_module(f"tests.benchmarks.{chosen[0]}").main()


if __name__ == "__main__":
    main()
