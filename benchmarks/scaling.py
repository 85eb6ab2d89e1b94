"""How time and memory grow when one size is ten times the usual."""

import collections
import tracemalloc

import npgverify
from benchmarks.timing import best_of, header, row, shown
from npgverify import families

USUAL = {"steps": 200, "states": 10, "actions": 4, "digits": 50}


def measure(engine: str, steps: int, states: int, actions: int, digits: int) -> tuple[float, int]:
    """Seconds for a streamed run, and the peak of the memory that Python and NumPy allocate during it."""
    mdp = families.paper(states, actions)

    def stream() -> None:
        collections.deque((one.gap for one in npgverify.stream(mdp, steps, engine=engine, digits=digits)), maxlen=0)

    seconds = best_of(stream, 2)
    tracemalloc.start()
    stream()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main() -> None:
    header(
        "Engine",
        "Usual: " + ", ".join(f"{value} {name}" for name, value in USUAL.items()),
        *(f"10× {name}" for name in USUAL),
    )
    for engine in ("float", "mp", "ball"):
        seconds, peak = measure(engine, **USUAL)
        larger = [measure(engine, **USUAL | {name: 10 * value}) for name, value in USUAL.items()]
        row(
            engine,
            f"{shown(seconds)}, {peak / 1000:.0f} kB",
            *(f"time ×{t / seconds:.1f}, memory ×{m / peak:.1f}" for t, m in larger),
        )
