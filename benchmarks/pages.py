"""Measure the served pages in Chromium. Run it on a quiet Linux machine, in the test environment.

python benchmarks/pages.py              everything
python benchmarks/pages.py pages        time until usable, time to redraw, and kernel memory
python benchmarks/pages.py visitors     20 visitors at once, each with a file of their own
python benchmarks/pages.py jupyterlab   memory per student

The exit status is 1 if a target is missed.
"""

import argparse
import contextlib
import os
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import browser_support as support

USABLE_SECONDS, REDRAW_MS, KERNEL_MB = 5, 200, 300
VISITORS, MOVES = 20, 7
HEADLINE, PLOT = ".advice-headline", ".mrlab-plot .main-svg"
FIELD = ".mrlab-number-field input"
# What must be on each page for it to count as usable.
PAGES = {
    **{f"dashboards/{name}": [HEADLINE, FIELD] for name in ("abundance", "fishing", "dam", "escapement", "budget")},
    "dashboards/workbench": [PLOT],
    "dashboards/ledger": [".mrlab-dashboard button"],
    "01_two_samples": [PLOT],
}
LESSONS = ("01", "05", "07", "12", "17")

# Both clocks run in the browser, so Playwright's polling adds nothing.
WATCH = """selectors => new MutationObserver((_, watcher) => {
  if (!selectors.every((selector) => document.querySelector(selector)?.checkVisibility())) return;
  watcher.disconnect();
  requestAnimationFrame(() => (window.usableAt = performance.now()));
}).observe(document, { childList: true, subtree: true, attributes: true })"""
MOVE = """(slider, share) => new Promise((resolve) => {
  const answer = () => document.querySelector(".mrlab-at-answer:not(:has(.mrlab-stale)) .advice-headline")?.textContent;
  const before = answer(), start = performance.now();
  slider.value = Number(slider.min) + share * (slider.max - slider.min);
  for (const kind of ["input", "change"]) slider.dispatchEvent(new Event(kind));
  const look = () => {
    const elapsed = performance.now() - start;
    if (answer() && answer() !== before) resolve(elapsed);
    else if (elapsed > 10000) resolve(null);
    else requestAnimationFrame(look);
  };
  look();
})"""
RESET = """(slider, value) => {
  slider.value = value;
  for (const kind of ["input", "change"]) slider.dispatchEvent(new Event(kind));
}"""


def cpu_seconds(processes):
    used = {}
    for process in processes:
        with contextlib.suppress(psutil.Error):
            used[process.pid] = sum(process.cpu_times()[:2])
    return used


def cpu_since(before, processes):
    return sum(now - before.get(pid, 0) for pid, now in cpu_seconds(processes).items())


def family(server):
    parent = psutil.Process(server.process.pid)
    return [parent, *parent.children(recursive=True)]


def chromium():
    found = []
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found += [process] * ("chrom" in process.name())
    return found


def peak_mb(process):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) * 1024 / 1e6


def settle(server, kernels=0):
    """Wait until the server has that many kernels, and they and it are at rest."""
    for _ in range(300):
        before = cpu_seconds(family(server))
        time.sleep(1)
        if len(server.kernels()) >= kernels and cpu_since(before, family(server)) < 0.04:
            return
    raise SystemExit("The server did not come to rest.")


def start_loading(page, server, name):
    page.add_init_script(f"({WATCH})({PAGES[name]})")
    page.goto(f"{server.url}voila/render/{name}.ipynb", wait_until="commit")


def seconds_until_usable(page):
    return page.wait_for_function("window.usableAt", polling=250).json_value() / 1000


def redraws(page, server):
    """For each slider above the fold: its label, median and longest time in ms, and the server's CPU ms a move."""
    for slider in page.locator(f"{FIELD}[type=range]:visible").all():
        label, start = slider.get_attribute("aria-label").removeprefix("Slide: "), slider.input_value()
        before, times = cpu_seconds(family(server)), []
        while len(times) < MOVES and None not in times:
            times.append(slider.evaluate(MOVE, 0.13 + 0.11 * len(times)))
        if None in times:
            yield label, None, None, None
        else:
            yield label, statistics.median(times), max(times), 1000 * cpu_since(before, family(server)) / MOVES
        slider.evaluate(RESET, start)
        settle(server)


def measure_pages(browser, names):
    print("First visit, with an empty browser cache. CPU seconds are the server's and kernel's + the browser's.")
    with support.running(support.serve_command("--preheat", "1")) as server:
        for name in names:
            settle(server, kernels=1)
            (kernel,) = server.kernels()
            with support.offline_page(browser) as page:
                before = cpu_seconds([*family(server), *chromium()])
                start_loading(page, server, name)
                seconds = seconds_until_usable(page)
                cpu = f"{cpu_since(before, [family(server)[0], kernel]):.1f} + {cpu_since(before, chromium()):.1f}"
                moved = []
                if HEADLINE in PAGES[name]:
                    settle(server, kernels=2)
                    moved = list(redraws(page, server))
                support.expect_no_errors(page)
                memory = peak_mb(kernel)
            print(f"{name:22} usable in {seconds:4.1f} s (CPU {cpu} s), kernel {memory:.0f} MB")
            if seconds > USABLE_SECONDS:
                yield f"{name} took {seconds:.1f} s"
            if memory > KERNEL_MB:
                yield f"{name} took {memory:.0f} MB"
            for label, median, longest, cost in moved:
                told = "left the headline as it was" if median is None else f"{median:.0f} ms"
                print(f"    {label}: {told}" + (f" (longest {longest:.0f}, CPU {cost:.0f})" if median else ""))
                if median and median > REDRAW_MS:
                    yield f"{name}, {label}, took {told}"
            if HEADLINE in PAGES[name] and not any(median for _, median, *_ in moved):
                yield f"{name} had no slider that moved its headline"
            support.wait_until(lambda kernel=kernel: not kernel.is_running(), "the kernel to end")


def own_study(number):
    """A simulated two-sample study as a file, and Petersen's estimate. Each is 12% above the last."""
    marked, recaptured, caught = round(1000 * 1.12**number), 200, 600
    rows = f"history,count\n11,{recaptured}\n10,{marked - recaptured}\n01,{caught - recaptured}\n"
    file = {"name": f"simulated_lake_{number:02}.csv", "mimeType": "text/csv", "buffer": rows.encode()}
    return file, marked * caught / recaptured


def measure_visitors(browser, _):
    with support.running(support.serve_command("--preheat", "2")) as server, contextlib.ExitStack() as stack:
        settle(server, kernels=2)
        pages = [stack.enter_context(support.offline_page(browser)) for _ in range(VISITORS)]
        before, start = cpu_seconds(family(server)), time.monotonic()
        for page in pages:
            page.set_default_timeout(900_000)
            start_loading(page, server, "dashboards/abundance")
        waits = [seconds_until_usable(page) for page in pages]
        for number, page in enumerate(pages):
            page.locator(".mrlab-at-files input[type=file]").first.set_input_files(own_study(number)[0])
        for number, page in enumerate(pages):
            expect(page.locator(".advice-data")).to_contain_text(f"simulated_lake_{number:02}", timeout=300_000)
            page.locator(HEADLINE).wait_for()
            page.locator(FIELD).first.fill(str(3010 + 10 * number))
        right = 0
        for number, page in enumerate(pages):
            expect(page.locator(HEADLINE)).to_contain_text(f"{3010 + 10 * number:,}", timeout=300_000)
            shown = float(re.search(r"\d[\d,]*", page.locator(HEADLINE).inner_text())[0].replace(",", ""))
            files = set(re.findall(r"simulated_lake_(\d+)", page.content()))
            right += abs(shown / own_study(number)[1] - 1) < 0.01 and files == {f"{number:02}"}
        elapsed, cpu = time.monotonic() - start, cpu_since(before, family(server))
        total = sum(process.memory_full_info().pss for process in family(server)) / 1e9
        print(f"{right} of {VISITORS} visitors got their own right answer, in {elapsed:.0f} s (CPU {cpu:.0f} s).")
        print(f"Usable after {min(waits):.0f} to {max(waits):.0f} s, median {statistics.median(waits):.0f} s.")
        print(f"Largest kernel {max(map(peak_mb, server.kernels())):.0f} MB; server and kernels {total:.1f} GB.")
    if right < VISITORS:
        yield f"{VISITORS - right} visitors got a wrong answer"


def measure_jupyterlab(browser, _):
    with tempfile.TemporaryDirectory() as folder, support.running(support.lab_command(folder)) as server:
        with support.offline_page(browser) as page:
            for number in LESSONS:
                lesson = next(Path(folder).glob(f"{number}_*.ipynb"), None)
                if lesson is None:
                    yield f"there is no lesson {number}"
                    continue
                others = set(server.kernels())
                support.run_in_lab(page, server, lesson.name)
                settle(server)
                expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
                support.expect_no_errors(page)
                (kernel,) = set(server.kernels()) - others
                print(f"{lesson.stem:30} kernel {peak_mb(kernel):.0f} MB")
        print(f"{'JupyterLab':30} server {peak_mb(family(server)[0]):.0f} MB")


def main():
    parts = {"pages": measure_pages, "visitors": measure_visitors, "jupyterlab": measure_jupyterlab}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--only", default="", metavar="PATTERN", help="the pages whose names match")
    given = parser.parse_args()
    names = [name for name in PAGES if re.search(given.only, name)]
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}", flush=True)
    with sync_playwright() as playwright:
        browser = support.launch_chromium(playwright, support.find_chromium())
        missed = [miss for part in ([given.part] if given.part else parts) for miss in parts[part](browser, names)]
    print("\n".join(f"Missed: {miss}" for miss in missed) or "No target was missed.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
