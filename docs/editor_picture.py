"""Photograph the editor for the manual, and time its answers: python docs/editor_picture.py"""

import runpy
import statistics
import sys
import tempfile
from pathlib import Path

import rpgt

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from editor import SCREEN, centre, chromium, opened, running, tab  # noqa: E402

#: Type a value, and give the milliseconds until the answers follow.
TIMED_EDIT = """async (value) => {
  const box = document.querySelector('[aria-label="Value of lambda1"]');
  const started = performance.now();
  box.value = value;
  box.dispatchEvent(new Event("input"));
  while (document.getElementById("answers").ariaBusy === "true") {
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
  return performance.now() - started;
}"""

plant = runpy.run_path(str(ROOT / "diagrams" / "redraw.py"))["five_subsystems"]()
plant.graph["parameters"] = {f"lambda{k}": k / 100 for k in range(1, 6)}
plant.graph["parameters"] |= {f"w{k}": 0.5 for k in range(1, 6)}

with tempfile.TemporaryDirectory() as folder, chromium() as browser:
    for name, model in (("snowstorm", rpgt.example("snowstorm")), ("plant", plant)):
        rpgt.save(model, f"{folder}/{name}.toml")
        with running(folder, f"{name}.toml") as server:
            page = opened(browser.new_page(viewport=SCREEN), server)
            if name == "snowstorm":
                page.mouse.click(*centre(page, 1))
                panel = tab(page, "Formulas")
                panel.get_by_label("Form", exact=True).select_option("fraction")
                panel.get_by_label("In terms of").select_option("transforms")
                panel.get_by_text("g", exact=True).first.wait_for()
                page.get_by_label("Make this part smaller").click()
                page.mouse.move(0, 0)
                page.wait_for_timeout(500)
                page.screenshot(path=ROOT / "docs" / "figures" / "editor.png")
                tab(page, "States")
            times = [page.evaluate(TIMED_EDIT, f"0.0{k}") for k in range(11, 32)]
            print(f"{name}: median {statistics.median(times):.0f} ms, longest {max(times):.0f} ms")
