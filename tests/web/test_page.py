"""The five steps in a real browser, with the simulated person at an emulated board."""

import http.client
import os
import re
import signal
from urllib.parse import urlsplit

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import edgebci
from tests import models

SIZES = {"desktop": {"width": 1200, "height": 800}, "phone": {"width": 375, "height": 700}}
HOSTILE = '<img src=x onerror="document.title=1">'
DEMO_CHANNELS = ("Fp1", "Fp2", "FC3", "FC4", "C3", "C4", "CP3", "CP4")
expect.set_options(timeout=60_000)


def opened(browser, address, size="desktop"):
    page = browser.new_context(viewport=SIZES[size], bypass_csp=False).new_page()
    page.faults, page.fetched = [], []
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("request", lambda request: page.fetched.append(request.url))
    page.add_init_script("window.spoken = []; speechSynthesis.speak = (words) => spoken.push(words.text)")
    page.goto(address)
    return page


def look(page, name):
    """PAGE_PICTURES names a folder for screenshots."""
    assert [(found["id"], found["nodes"][0]["html"]) for found in Axe().run(page).response["violations"]] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if folder := os.environ.get("PAGE_PICTURES"):
        page.screenshot(path=f"{folder}/{page.viewport_size['width']}-{name}.png")


def press(page, name, role="button"):
    """By the keyboard."""
    page.get_by_role(role, name=name, exact=True).first.press("Enter")


@pytest.mark.parametrize(
    ("size", "task", "trials"), [("desktop", "Imagine moving", 12), ("phone", "Close your eyes", 10)]
)
def test_from_the_cap_to_a_word(browser, served, tmp_path, size, task, trials):
    with served("demo", "--web", "--speed", 8, "-o", tmp_path) as (server, address):
        page = opened(browser, address, size)
        expect(page.locator("#advice")).to_contain_text("Every electrode is fine")
        expect(page.locator("#origin")).to_contain_text("Simulated person")
        look(page, "fit")

        press(page, "2 Calibrate", "link")
        page.get_by_label(task).check()
        page.get_by_label("Examples of each").fill(str(trials))
        look(page, "calibrate")
        press(page, "Start calibration")
        page.wait_for_function("() => document.getElementById('progress').value > 0.2")
        press(page, "Pause")
        expect(page.locator("#word")).to_have_text("Paused")
        look(page, "paused")
        press(page, "Resume")
        expect(page.locator("#notice")).to_contain_text("Saved calibration-1.bdf")
        recording = edgebci.read(tmp_path / "calibration-1.bdf")
        assert recording.is_simulated and {"rest", "BAD_pause"} < {event.label for event in recording.events}

        press(page, "3 Train", "link")
        expect(page.locator("#recordings")).to_contain_text("calibration-1.bdf")
        press(page, "Train")
        expect(page.locator("#figures")).to_contain_text("False commands")
        expect(page.locator("#verdict")).to_contain_text(re.compile("Promising|Good enough|Not ready"))
        look(page, "train")
        assert "Training report" in page.request.get(address + page.locator("#report").get_attribute("href")).text()
        with page.expect_download() as download:
            press(page, "Download this model", "link")
        assert edgebci.load(download.value.path()) == edgebci.load(tmp_path / "model-1.ebci")

        press(page, "4 Practise", "link")
        page.get_by_label("Sensitivity").press("ArrowRight")
        expect(page.locator("#sensitivity-value")).to_have_text("1.3 times")
        press(page, "Start practice")
        expect(page.locator("#score")).to_contain_text(re.compile(r"Score: ([3-9]|\d\d) hit"))
        look(page, "practise")
        press(page, "Stop and save")
        expect(page.locator("#notice")).to_contain_text("Saved practice-1.bdf")
        assert edgebci.evaluate(edgebci.load(tmp_path / "model-1.ebci"), tmp_path / "practice-1.bdf")["accuracy"] > 0.7

        press(page, "5 Speak", "link")
        press(page, "Start scanning")
        expect(page.locator("#text")).to_contain_text("HE")
        look(page, "speak")
        page.reload()
        expect(page.locator("#text")).to_contain_text("H")
        press(page, "Stop scanning")
        press(page, "Yes or no")
        press(page, "Yes")
        page.wait_for_function("() => spoken.includes('yes')")
        look(page, "yes-no")

        assert (page.faults, [url for url in page.fetched if not url.startswith(address)]) == ([], [])
        assert server.finish(signal.SIGINT) == 0
        expect(page.get_by_role("alert")).to_contain_text("connection to the server is lost")
        expect(page.locator("#command")).to_have_text("Command: none.")


def test_an_old_model_is_adapted_and_names_stay_text(browser, served, tmp_path):
    edgebci.train(models.run(0, DEMO_CHANNELS), {"left": HOSTILE, "right": "right"}, folds=0).save(
        tmp_path / "<b>old.ebci"
    )
    with served("demo", "--web", "--speed", 10, "-o", tmp_path) as (_, address):
        page = opened(browser, address + "#train")
        page.get_by_role("combobox", name="Model").select_option("<b>old.ebci")
        expect(page.locator("#command")).not_to_have_text("No model yet.")
        press(page, "Adapt in one minute")
        expect(page.locator("#verdict")).to_have_text("Adapted to today's signal.")
        assert edgebci.load(tmp_path / "model-1.ebci").info["adapted"]["seconds"] >= 60
        press(page, "5 Speak", "link")
        page.get_by_text("Settings and phrases").click()
        page.get_by_label("Phrases, one on each line").fill(HOSTILE)
        press(page, "Save the phrases")
        press(page, "Phrases")
        press(page, HOSTILE)
        expect(page.locator("#text")).to_contain_text(HOSTILE)
        assert (page.locator("img, b").count(), page.title(), page.faults) == (0, "edgebci", [])


def test_the_yes_no_board_confirms_its_answer(browser, served, tmp_path):
    edgebci.train(models.run(0, DEMO_CHANNELS, trials=20), models.HANDS).save(tmp_path / "me.ebci")
    with served("demo", "--web", "--speed", 4, "-o", tmp_path) as (_, address):
        page = opened(browser, address + "#train")
        page.get_by_role("combobox", name="Model").select_option("me.ebci")
        expect(page.locator("#command")).not_to_have_text("No model yet.")
        press(page, "5 Speak", "link")
        press(page, "Yes or no")
        press(page, "Start scanning")
        for text in ("Now! For yes: left. For no: right.", "Rest. Prompt 2 comes next.", "Now! For yes: right. For no"):
            page.wait_for_function("(text) => document.getElementById('how').textContent.includes(text)", arg=text)
            assert page.evaluate("spoken") == []
        page.wait_for_function("() => spoken.includes('yes')")
        page.wait_for_function("() => document.getElementById('how').textContent.includes('Now!')")
        look(page, "question")
        assert page.faults == []


def test_the_page_names_swapped_leads(browser, served, tmp_path):
    run = models.run(0, DEMO_CHANNELS)
    edgebci.train(run.with_data(run.data[:, [0, 1, 2, 3, 5, 4, 6, 7]]), models.HANDS, folds=0).save(
        tmp_path / "me.ebci"
    )
    with served("demo", "--web", "--speed", 8, "-o", tmp_path) as (_, address):
        page = opened(browser, address + "#train")
        page.get_by_role("combobox", name="Model").select_option("me.ebci")
        expect(page.get_by_role("alert")).to_contain_text("Commands are withheld: C3 and C4 seem to be swapped")
        look(page, "unlike")


def test_a_closed_tab_a_second_viewer_and_a_stalled_client_cost_no_sample(browser, served, tmp_path):
    with served("demo", "--web", "--speed", 8, "-o", tmp_path) as (server, address):
        stalled = http.client.HTTPConnection(urlsplit(address).netloc)
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        stalled.request(
            "GET", urlsplit(address).path + "socket", headers=upgrade | {"Sec-WebSocket-Key": "A" * 22 + "=="}
        )
        first, second = (opened(browser, address + "#calibrate") for _ in range(2))
        press(first, "Start calibration")
        first.wait_for_function("() => document.getElementById('progress').value > 0.1")
        first.close()
        expect(second.locator("#word")).to_have_text("Paused")
        assert server.finish(signal.SIGINT) == 0
    recording = edgebci.read(tmp_path / "calibration-1.bdf")
    assert recording.duration > 25 and not np.isnan(recording.data).any()
    assert {"left", "right"} & {event.label for event in recording.events}
