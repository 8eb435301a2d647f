"""A class on one server: its waits, what a greedy visitor does to them, and the server's memory.

Every visitor is a loopback client that speaks the real protocol, and shares the cores with the server.
Memory is read from /proc, so this needs Linux.
Name parts to run only those: `waits`, `dragging`, `sharpness`, `greed`, `memory`, `seats`.
"""

import asyncio
import contextlib
import random
import re
import statistics
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

import numpy as np

from benchmarks.first_release import first_release
from benchmarks.measure import at_least, at_most, show
from tests.browser.driver import Server, boombust_server
from tests.client import Client

# What a student does in each lab: its link, the slider that they move, and over what range.
LABS = (
    ("model=logistic", "r", (2.8, 4)),
    ("model=competition", "r1", (1, 2.5)),
    ("model=coupled-logistic", "D", (0.1, 0.2)),
    ("model=gilpin", "k", (0.98, 1.008)),
    ("model=hybrid", "mu", (5, 80)),
)
# The first release sent these less often than the other plots when it was busy.
COSTLIEST_PLOTS = ("cobweb", "basins", "basins", "attractor", "cobweb")
SECONDS, DRAG_SECONDS = 20, 5
# Who moves at the same moment as whom is drawn once for a lesson, and one draw is too few for a percentile.
LESSONS = 3
SWEEP_SECONDS = 15  # By then Panel has destroyed and collected the sessions of closed tabs.
ZOOM_EVERY = 10  # moves, on average
_OPENING_RANGES: dict[str, list[float]] = {}  # Of each lab's main plot, by its slider.
HUGE = {place: [4096, 4096] for place in ("main", "under", "beside", "below")}


async def arrive(url: str, seat: int) -> Client:
    client = await Client(url).connect()
    await client.open(LABS[seat % len(LABS)][0])
    return client


async def study(client: Client, seat: int, seconds: int = SECONDS, pause: float = 1.0) -> list[float]:
    """One move a second, each to a value that nobody has had. Returns each wait until all plots changed."""
    _, name, (low, high) = LABS[seat % len(LABS)]
    chance, waits = random.Random(), []
    main = client.page["tiles"][0]
    opening = _OPENING_RANGES.setdefault(name, client.page["pictures"][main["key"]]["x"]["range"])
    await client.idle(pause * chance.random())
    for _ in range(seconds):
        changes: dict[str, object] = {name: round(chance.uniform(low, high), 6)}
        if chance.random() < 1 / ZOOM_EVERY:
            left = chance.uniform(0, 0.7)
            changes = {main["zoom"][0]: ":".join(map(str, np.interp([left, left + 0.3], [0, 1], opening)))}
        started = time.perf_counter()
        await client.edit(**changes)
        waits.append(time.perf_counter() - started)
        await client.idle(0.1)
        await client.let_go()
        assert not client.problems
        await client.idle(started + pause - time.perf_counter())
    return waits


def stolen_seconds() -> float:
    """What a virtual machine's host has given to others. A run that loses much measures the host."""
    return int(Path("/proc/stat").read_text().split()[8]) / 100


@contextlib.asynccontextmanager
async def seated(url: str, size: int) -> AsyncIterator[list[Client]]:
    """A class that has arrived all at once, and has its first sharp pictures."""
    started = time.perf_counter()
    clients = await asyncio.gather(*(arrive(url, seat) for seat in range(size)))
    show(f"{size} simultaneous page loads, to the last one's first pictures", time.perf_counter() - started)
    await asyncio.gather(*(client.sharp() for client in clients))
    yield clients
    for client in clients:
        client.close()
    assert not [error for client in clients for error in client.errors]


async def lesson(clients: list[Client]) -> list[float]:
    labs = [seat % len(LABS) for seat in range(len(clients))]
    stolen = stolen_seconds()
    found = await asyncio.gather(*map(study, clients, labs))
    first = np.array(found)
    by_lab = (first[np.equal(labs, lab)] for lab in sorted(set(labs)))
    print("  median / 95th percentile in ms:", _spread(first), "by lab:", *map(_spread, by_lab))
    print(f"  lost to the host: {(stolen_seconds() - stolen) / SECONDS:.2f} cores")
    return first.ravel().tolist()


def _spread(waits: np.ndarray) -> str:
    return f"{1e3 * np.median(waits):.0f}/{1e3 * np.percentile(waits, 95):.0f}"


async def waits(server: Server) -> None:
    alone = []
    for seat in range(len(LABS)):
        client = await arrive(server.url, seat)
        await client.sharp()
        alone += await study(client, seat)
        client.close()
        show(f"alone in {LABS[seat][0]}", statistics.median(alone[-SECONDS:]))
    lone = statistics.median(alone)
    show("a lone visitor's median", lone)

    await asyncio.sleep(SWEEP_SECONDS)
    async with seated(server.url, 30) as clients:
        pooled = np.concatenate([await lesson(clients) for _ in range(LESSONS)])
    print(f"  over {LESSONS} lessons: {_spread(pooled)}")
    at_most("30 visitors' 95th percentile, over a lone visitor's median", np.percentile(pooled, 95) / lone, 5)


async def greed(server: Server) -> None:
    async def heaviest(client: Client) -> None:
        client.sizes = HUGE
        await client.open(f"model=coupled-ricker&D={random.uniform(0.157, 0.16)}")
        await client.sharp()

    async def exporting(client: Client) -> None:
        await client.open(f"model=coupled-logistic&D={random.uniform(0.14, 0.15)}")
        assert not await client.export(width=7680, height=4320)

    async def again_and_again(deed: Callable[[Client], Awaitable[None]], client: Client) -> None:
        for _ in range(100):
            await deed(client)

    async with seated(server.url, 30) as clients:
        usual = statistics.median(await lesson(clients))
        for deed in (heaviest, exporting):
            greedy = await Client(server.url).connect()
            task = asyncio.ensure_future(again_and_again(deed, greedy))
            ratio = statistics.median(await lesson(clients)) / usual
            assert not task.done() and not greedy.errors
            task.cancel()
            greedy.close()
            at_most(f"the class's median with one visitor {deed.__name__}, against without", ratio, 2)


async def drag_together(url: str, kind: type, lab: int) -> float:
    """Updates a second for each of thirty who drag without pause, counted by the costliest plot."""
    (link, name, (low, high)), plot = LABS[lab], COSTLIEST_PLOTS[lab]
    clients = [await kind(url).connect() for _ in range(30)]
    await asyncio.gather(*(client.open(link) for client in clients))
    await asyncio.gather(*(client.sharp() for client in clients))
    started = time.perf_counter()

    async def drag(client: Client) -> int:
        phase, requests = random.random(), 0
        while (elapsed := time.perf_counter() - started) < DRAG_SECONDS:
            share = abs((phase + elapsed / 8) % 1 * 2 - 1)
            await client.edit(**{name: round(low + share * (high - low), 6)})
            requests += 1
        client.close()
        assert not client.errors
        timely = [sent for at, sent in client.arrivals if started < at < started + DRAG_SECONDS]
        updates = sum(plot in sent for sent in timely)
        assert updates <= requests, "An answer was counted twice."
        return updates

    async with asyncio.timeout(4 * DRAG_SECONDS):
        return statistics.mean(await asyncio.gather(*map(drag, clients))) / DRAG_SECONDS


async def dragging(server: Server) -> None:
    with first_release() as (old_server, old_client):
        for lab, (link, _, _) in enumerate(LABS):
            old = await drag_together(old_server.url, old_client, lab)
            await asyncio.sleep(2)
            new = await drag_together(server.url, Client, lab)
            print(f"  {link}: {new:.1f} updates a second each; the first release, {old:.1f}")
            at_least("updates while thirty drag, against the first release", new / old, 1.5)


async def sharpness(server: Server) -> None:
    """One visitor in each lab moves once, and then waits while the class goes on."""

    async def until_sharp(lab: int) -> float:
        client = await arrive(server.url, lab)
        await client.sharp()
        _, name, (low, high) = LABS[lab]
        started = time.perf_counter()
        await client.edit(**{name: round(low + (high - low) * random.uniform(0.49, 0.51), 6)})
        await client.sharp()
        client.close()
        return time.perf_counter() - started

    alone = [await until_sharp(lab) for lab in range(len(LABS))]
    clients = [await arrive(server.url, seat) for seat in range(29)]
    others = asyncio.gather(*(study(client, seat, 300) for seat, client in enumerate(clients)))
    await asyncio.sleep(3)
    for lab, (link, _, _) in enumerate(LABS):
        in_class = await until_sharp(lab)
        print(f"  every plot of {link} is sharp: alone {alone[lab]:.1f} s, in class {in_class:.1f} s")
    assert not others.done()
    others.cancel()
    await asyncio.wait([others])
    others.exception()


def megabytes(server: Server) -> np.ndarray:
    """Of the supervisor, and of each serving process."""
    own = Path(f"/proc/{server.process.pid}")
    children = [
        Path("/proc", pid) for path in own.glob("task/*/children") for pid in path.read_text().split()
    ]
    sizes = [
        re.findall(r"VmRSS:\s+(\d+)", (process / "status").read_text())[0] for process in (own, *children)
    ]
    return np.array(sizes, float) / 1024


async def memory(server: Server) -> None:
    async def visit(seat: int) -> None:
        client = await arrive(server.url, seat)
        await study(client, seat, 4)
        await client.sharp()
        client.close()

    print(f"  each process in MB, warm and empty: {megabytes(server).round()}")
    after = []
    for wave in range(10):
        await asyncio.gather(*map(visit, range(30)))
        if wave in (0, 9):
            await asyncio.sleep(SWEEP_SECONDS)
            after.append(megabytes(server))
    print(f"  after 30 visitors: {after[0].round()}; after 300: {after[1].round()}")
    at_most("memory after 300 visitors, against after 30", after[1].sum() / after[0].sum(), 1.15)


async def seats(server: Server) -> None:
    """The first ten fill the shared cache with the opening views, so the rest cost only their own state."""
    clients, sizes = [], []
    for count in (10, 90):
        for seat in range(count):
            clients.append(await arrive(server.url, seat))
            await clients[-1].sharp()
        await asyncio.sleep(12)  # freed memory goes back to the system
        sizes.append(megabytes(server).sum())
    print(f"  each of 90 more visitors on the labs' opening views: {(sizes[1] - sizes[0]) / 90:.2f} MB")


def main() -> None:
    for part in (waits, dragging, sharpness, greed, memory, seats):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(part.__name__)
            with boombust_server("--processes", "auto") as server:
                server.wait_for("Every lab is ready")
                time.sleep(10)  # the export worker's own start
                asyncio.run(part(server))
                assert "Traceback" not in server.log, server.log


if __name__ == "__main__":
    main()
