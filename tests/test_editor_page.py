"""The editor, used in a real browser."""

import json
import re
import runpy
import zipfile

import pytest
from editor import (
    PATIENCE_MS,
    SCREEN,
    answer,
    centre,
    chromium,
    drag,
    field,
    opened,
    press,
    running,
    tab,
)
from playwright.sync_api import expect
from support import near

import rpgt

STANDBY = """\
# The pumps of line 2.
name = "Pumps"

[parameters]
lambda = 0.1  # per hour
alpha = 0.5

[states]
0 = "up"  # both are good
1 = "up"
2 = "failed"

[transitions]
"0 -> 1" = "lambda"
"1 -> 2" = "lambda"
"1 -> 0" = "alpha"  # a repair
"2 -> 1" = "alpha"

[[printed]]
measure = "mtsf"
value = "70"
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    with running(folder, "model.toml") as started:
        started.file = folder / "model.toml"
        yield started


@pytest.fixture
def page(browser):
    context = browser.new_context(
        viewport=SCREEN, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    errors = []
    page.on("pageerror", errors.append)
    page.on("console", lambda each: "Content Security" in each.text and errors.append(each.text))
    yield page
    context.close()
    assert errors == []


@pytest.fixture
def blank(page, server):
    server.file.unlink(missing_ok=True)
    return opened(page, server)


@pytest.fixture
def standby(page, server):
    server.file.write_text(STANDBY)
    return opened(page, server)


def saved(page):
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("Saved")


def downloaded(page, label, folder):
    with page.expect_download() as coming:
        press(page, label)
    file = folder / coming.value.suggested_filename
    coming.value.save_as(file)
    return file


def test_the_cold_standby_by_mouse(blank, server, tmp_path):
    page = blank
    for x in (450, 650, 850):
        page.mouse.dblclick(x, 260)
    field(page, "Status").select_option("failed")
    for source, target in ((0, 1), (1, 2)):
        drag(page, centre(page, source), centre(page, target))
        page.keyboard.type("lambda")
    expect(page.locator("#answers .todo")).to_have_text(["Give λ a value."])
    expect(page.locator(".fault")).to_have_count(0)
    for source, target in ((1, 0), (2, 1)):
        drag(page, centre(page, source), centre(page, target))
        field(page, "Clock").fill("g")
    field(page, "Law").select_option(label="exponential (mean)")
    field(page, "mean of the law").fill("2")
    page.get_by_label("Value of lambda").fill("0.1")
    expect(answer(page, "availability")).to_have_text("0.967742")
    expect(page.locator("#answers")).to_contain_text("method agree")

    saved(page)
    model = rpgt.load(server.file)
    assert rpgt.solve(model)["availability"] == near(30 / 31)
    assert model.nodes[1]["pos"][0] - model.nodes[0]["pos"][0] == 200
    page.reload()
    expect(answer(page, "availability")).to_have_text("0.967742")
    press(page, "Download…")
    with zipfile.ZipFile(downloaded(page, "Word", tmp_path)) as report:
        text = report.read("word/document.xml").decode()
    assert "0.967741935" in text
    assert "<m:oMath" in text


def test_the_cold_standby_by_keyboard(blank):
    page = blank
    keys = page.keyboard

    def go_to(name):
        for _ in range(150):
            script = "document.activeElement.ariaLabel ?? document.activeElement.textContent"
            if page.evaluate(script) == name:
                return
            keys.press("Tab")
        pytest.fail(f"Tab never reaches {name}")

    for _ in range(3):
        go_to("Add a state")
        keys.press("Enter")
    go_to("Status of state 3")
    keys.type("f")
    go_to("States")
    keys.press("ArrowRight")
    for row in ("0 1 lambda", "1 2 lambda", "1 0 alpha", "2 1 alpha"):
        go_to("Add a transition")
        keys.press("Enter")
        for text in row.split():
            keys.type(text)
            keys.press("Tab")
    expect(page.get_by_label("Value of alpha")).to_be_visible()
    for name, value in (("lambda", "0.1"), ("alpha", "0.5")):
        go_to(f"Value of {name}")
        keys.type(value)
    expect(answer(page, "availability")).to_have_text("0.967742")


def test_a_fault_is_marked_and_mended(page, server):
    server.file.write_text(STANDBY.replace('"2 -> 1" = "alpha"', '"2 -> 1" = "alpha +"'))
    opened(page, server)
    expect(page.locator("#canvas .fault")).to_have_attribute("aria-label", "Transition 2 to 1")
    expect(page.locator("#answers .remedy")).not_to_be_empty()
    page.locator("#answers .fault button").click()
    expect(field(page, "Rate")).to_be_focused()
    expect(field(page, "Rate")).to_have_attribute("aria-invalid", "true")
    page.keyboard.type("alpha")
    expect(answer(page, "mtsf")).to_have_text("70")
    expect(page.locator(".fault")).to_have_count(0)


def test_move_rename_delete_undo_and_redo(standby, server):
    page = standby
    x, y = centre(page, 0)
    drag(page, (x, y), (x - 70, y - 90))
    assert centre(page, 0) == pytest.approx((x - 70, y - 90), abs=8)
    page.mouse.dblclick(*centre(page, 0))
    page.keyboard.type("new")
    page.mouse.click(*centre(page, 2))
    page.keyboard.press("Delete")
    expect(page.locator("#canvas .transition")).to_have_count(2)
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+z")
    expect(page.get_by_label("Name of state 1")).to_have_value("0")
    page.keyboard.press("Control+y")
    page.mouse.wheel(0, 300)
    press(page, "Lay out")
    expect(page.locator("#redo")).to_be_disabled()
    saved(page)
    text = server.file.read_text()
    assert re.search(r"new = .* # both are good", text)
    assert all(each in text for each in ("# The pumps of line 2.", "0.1  # per hour", "# a repair"))
    assert rpgt.audit(rpgt.load(server.file)).agree


def test_a_slider_and_an_older_answer(standby):
    page = standby
    held = []
    page.route("**/task/check", lambda route: held.append(route), times=1)
    page.get_by_label("Value of lambda").fill("0.2")
    page.get_by_label("Slider of lambda").fill("1")
    # λ = 2, so the MTSF is (2λ + α)/λ².
    expect(answer(page, "mtsf")).to_have_text("1.125")
    held[0].continue_()
    page.wait_for_timeout(500)
    expect(answer(page, "mtsf")).to_have_text("1.125")


def test_a_file_that_changed_on_disk_is_not_overwritten_unasked(standby, server):
    page = standby
    page.get_by_label("Value of lambda").fill("0.2")
    server.file.write_text(STANDBY + "# theirs\n")
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("has changed on disk")
    press(page, "Cancel")
    assert server.file.read_text().endswith("# theirs\n")
    press(page, "Save")
    press(page, "Replace the file")
    expect(page.locator("#saved")).to_have_text("Saved")
    assert rpgt.load(server.file).graph["parameters"]["lambda"] == 0.2


def test_unsaved_work_survives_a_reload_and_a_stopped_server(page, tmp_path):
    (tmp_path / "model.toml").write_text(STANDBY)
    with running(tmp_path, "model.toml") as first:
        opened(page, first).get_by_label("Value of lambda").fill("0.2")
        page.reload()
        expect(answer(page, "mtsf")).to_have_text("22.5")
    page.get_by_label("Value of alpha").fill("1")
    expect(page.locator("#banner")).to_contain_text("has stopped")
    with running(tmp_path, "model.toml", port=first.port) as second:
        expect(answer(opened(page, second), "mtsf")).to_have_text("35")
        press(page, "Discard it")
        expect(answer(page, "mtsf")).to_have_text("70")


def test_the_studies(standby, tmp_path):
    page = standby
    panel = tab(page, "Formulas")
    expect(panel.locator("math").first).to_contain_text("mtsf")
    for label, start in (("LaTeX", "\\mathrm{mtsf} = \\frac"), ("Word", "<math")):
        panel.get_by_role("button", name=label).first.click()
        assert page.evaluate("navigator.clipboard.readText()").startswith(start)
    tab(page, "Circuits").get_by_role("button", name="(0, 1, 0)").first.hover()
    expect(page.locator("#canvas .transition.lit")).to_have_count(2)
    for name, text in (("Curves", "R(t)"), ("Sweep", "0.9677419"), ("Sensitivity", "elasticity")):
        expect(tab(page, name)).to_contain_text(text)
        assert page.get_by_alt_text(f"Plot: {name}").evaluate("image => image.naturalWidth") > 0
    assert downloaded(page, "Download the table", tmp_path).suffix == ".xlsx"
    # The availability is 0.9 where r²/(1 + r + r²) = 0.1, with r = λ/α.
    expect(tab(page, "Cut-offs")).to_contain_text(f"{(1 + 37**0.5) / 36:.7f}"[:-1])

    panel = tab(page, "Simulation")
    panel.get_by_label("Precision").fill("0.001")
    press(page, "Run")
    expect(panel.get_by_role("progressbar")).to_be_visible()
    page.get_by_label("Value of lambda").fill("0.10")
    panel.get_by_label("Precision").fill("0.002")
    expect(page.locator("#answers")).to_have_attribute("aria-busy", "false")
    press(page, "Run")
    panel.get_by_role("button", name="Cancel").click()
    expect(panel).to_contain_text("Cancelled.")
    panel.get_by_label("Precision").fill("5")
    press(page, "Run")
    expect(panel).to_contain_text("in the interval")

    press(page, "Download…")
    page.get_by_role("checkbox", name="Curves").uncheck()
    with zipfile.ZipFile(downloaded(page, "Markdown", tmp_path)) as archive:
        report = archive.read("pumps-report.md").decode()
    assert "Availability against" in report
    assert "1 − R(t)" not in report
    page.keyboard.press("Escape")

    (tmp_path / "program.py").write_text(tab(page, "Python").locator("pre").inner_text())
    model = runpy.run_path(str(tmp_path / "program.py"))["model"]
    assert rpgt.solve(model)["availability"] == near(30 / 31)


def test_starting_from_an_example_a_plant_and_a_file(standby, server, tmp_path):
    page = standby
    press(page, "Start from…")
    press(page, "Two non-identical units in a snowstorm")
    expect(page.locator("#canvas .state")).to_have_count(11)
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("holds another model")
    press(page, "Cancel")

    press(page, "Start from…")
    press(page, "A plant of subsystems…")
    for number, rate in ((1, "0.1"), (2, "0.15")):
        page.get_by_label(f"Failure rate or law of subsystem {number}").fill(rate)
        page.get_by_label(f"Repair rate or law of subsystem {number}").fill("1")
    press(page, "Build the diagram")
    expect(answer(page, "availability")).to_have_text("0.8")

    press(page, "Start from…")
    (tmp_path / "bad.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    page.get_by_label("A file to open").set_input_files(tmp_path / "bad.py")
    expect(page.get_by_role("dialog")).to_contain_text("never runs")
    assert not (tmp_path / "ran").exists()
    (tmp_path / "table.csv").write_text("From,To,Rate\na,b,0.25\nb,a,1\n")
    page.get_by_label("A file to open").set_input_files(tmp_path / "table.csv")
    expect(page.locator("#answers")).to_contain_text("Mark the failed states")
    page.get_by_label("Status of state 2").select_option("failed")
    expect(answer(page, "mtsf")).to_have_text("4")
    assert server.file.read_text() == STANDBY


def test_users_text_stays_text(page, server):
    markup = '<img src=x id="planted"></math>'
    quoted = json.dumps(markup)
    text = STANDBY.replace('"Pumps"', quoted)
    server.file.write_text(
        text.replace('1 = "up"', f'1 = {{ status = "up", label = {quoted}, busy = {quoted} }}')
    )
    opened(page, server).get_by_label("Name of state 1").fill(markup)
    expect(page.locator("#answers")).to_contain_text(markup)
    expect(tab(page, "Formulas").locator("math").first).to_be_visible()
    expect(tab(page, "Circuits")).to_contain_text(markup)
    expect(page.locator("#planted")).to_have_count(0)


def test_the_uses_of_a_parameter_follow_its_name(standby):
    page = standby
    tab(page, "Parameters").get_by_label("Name of parameter 1").fill("")
    expect(page.locator("#answers")).to_have_attribute("aria-busy", "false")
    page.keyboard.type("alpha2", delay=150)
    expect(tab(page, "Transitions").get_by_label("Rate of transition 2")).to_have_value("alpha2")
    expect(page.get_by_label("Rate of transition 3")).to_have_value("alpha")
    expect(page.locator("#sliders .slider")).to_have_count(2)
    expect(answer(page, "mtsf")).to_have_text("70")


def test_a_save_in_another_tab_keeps_this_ones_work(standby, server):
    other = opened(standby.context.new_page(), server)
    standby.get_by_label("Value of lambda").fill("0.2")
    other.get_by_label("Value of alpha").fill("2")
    saved(other)
    standby.reload()
    expect(answer(standby, "mtsf")).to_have_text("22.5")
    expect(standby.locator("#banner")).to_contain_text("changed on disk")
