"""Opening files in the viewer, moving around in them, and what the page may not do."""

import numpy as np
import pytest
from support.forging import file_of
from support.viewer import Viewer
from support.web import CONFORMANCE, DIST

import codec

GREY = codec.encode(np.full((100, 200), 77, "u1"))
DROP = """(bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], "dropped.triad"));
    const options = { dataTransfer, bubbles: true, cancelable: true }, target = document.querySelector("#image");
    return ["dragover", "drop"].map((type) => target.dispatchEvent(new DragEvent(type, options)));
}"""
RECORD_FRAMES = """() => {
    const canvas = document.querySelector("#image"), context = canvas.getContext("2d"), draw = context.drawImage;
    globalThis.drawn = [];
    context.drawImage = (...values) => {
        draw.apply(context, values);
        const [grey] = context.getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data;
        if (grey !== drawn.at(-1)) drawn.push(grey);
    };
}"""


def animation(**options):
    return codec.encode_frames([np.full((8, 8), grey, "u1") for grey in (10, 20, 30)], **options)


def middle_grey(viewer):
    canvas = viewer.canvas()
    return canvas[len(canvas) // 2, canvas.shape[1] // 2, 0]


def test_a_dropped_file_opens_rather_than_replacing_the_page(viewer):
    assert viewer.tab.evaluate(DROP, list(GREY)) == [False, False]
    viewer.settle()
    assert (viewer["name"].text_content(), middle_grey(viewer)) == ("dropped.triad", 77)


def test_the_button_opens_a_file_chooser(viewer):
    with viewer.tab.expect_file_chooser() as chooser:
        viewer["choose"].click()
    chooser.value.set_files(CONFORMANCE / "valid/frames.triad")
    viewer.settle()
    assert viewer["frames"].is_visible()


def test_the_page_works_alone_from_a_disk(tab, tmp_path):
    (tmp_path / "viewer.html").write_bytes((DIST / "index.html").read_bytes())
    viewer = Viewer(tab, (tmp_path / "viewer.html").as_uri())
    viewer.open(GREY)
    assert (middle_grey(viewer), viewer.save()[0], viewer.complaints) == (77, "image.png", [])


def test_a_later_file_replaces_one_that_is_still_decoding_and_its_worker(viewer, photo):
    viewer.pick(codec.encode(np.tile(photo, (2, 2, 1)), effort=1))
    viewer.open(GREY)
    with viewer.tab.workers[-1].expect_event("close"):
        viewer.open(animation())
    assert middle_grey(viewer) == 10


def test_zooming_keeps_the_pixel_under_the_pointer_and_dragging_pans(viewer):
    viewer.open(GREY)
    assert viewer["zoom"].text_content() == "300%"
    viewer.tab.keyboard.press("-")
    viewer.tab.keyboard.press("-")
    left, top, right, bottom = viewer.bounds()
    assert (right - left, bottom - top) == (200, 100)
    viewer.tab.mouse.move(*viewer.on_page(left + 50, top + 20))
    viewer.tab.mouse.wheel(0, -400)
    viewer["zoom"].filter(has_text="200%").wait_for()
    assert viewer.bounds() == pytest.approx((left - 50, top - 20, left + 350, top + 180), abs=1)
    before = np.array(viewer.bounds())
    viewer.tab.mouse.down()
    viewer.tab.mouse.move(*viewer.on_page(left + 20, top + 60))
    viewer.tab.mouse.up()
    assert (viewer.bounds() - before).tolist() == [-30, 40, -30, 40]
    for _ in range(30):
        viewer.tab.keyboard.press("ArrowLeft")
    assert viewer.bounds()[0] > before[0], "it has moved, but it is still in sight"
    viewer.click("#fit")
    assert viewer["zoom"].text_content() == "300%"


def test_a_pinch_zooms(viewer):
    viewer.open(GREY)
    touch = viewer.tab.context.new_cdp_session(viewer.tab)
    for kind, reach in (("touchStart", 50), ("touchMove", 100)):
        points = [{"x": 400 + side * reach, "y": 300, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    viewer["zoom"].filter(has_text="600%").wait_for()


def test_stepping_through_frames_keeps_the_window(viewer):
    viewer.open(animation(), "clip.triad")
    viewer.click("#next")
    assert (middle_grey(viewer), viewer["frame"].input_value()) == (20, "1")
    viewer["white"].fill("51")
    viewer["frame"].fill("0")
    viewer.settle()
    assert middle_grey(viewer) == 50
    viewer["image"].press(",")
    viewer.settle()
    assert (middle_grey(viewer), viewer.save()[0]) == (150, "clip-2.png")


def test_frames_of_another_kind_get_their_own_settings(viewer):
    viewer.open(codec.encode_frames([np.full((4, 4, 9), 5, "u1"), np.array([[0, 1e6]], "f4")]))
    viewer["channel"].select_option("8")
    viewer.click("#next")
    assert viewer.shown()[0, :, 0].tolist() == [0, 255]


def test_an_animation_plays_as_often_as_it_says(viewer):
    viewer.open(animation(durations=5, loop=2))
    viewer.tab.evaluate(RECORD_FRAMES)
    viewer["play"].click()
    viewer.tab.wait_for_function("() => drawn.length >= 6")
    viewer["play"].filter(has_text="Play").wait_for()
    assert viewer.tab.evaluate("() => drawn") == [10, 20, 30, 10, 20, 30]


def test_a_frame_waits_for_its_duration_until_paused(viewer):
    viewer.open(animation(durations=[5, 3_600_000, 5], loop=0))
    viewer["image"].press(" ")
    viewer["frame-number"].filter(has_text="frame 1 ").wait_for()
    viewer.settle()
    assert (viewer["play"].text_content(), middle_grey(viewer)) == ("Pause", 20)
    viewer.click("#play")
    assert (viewer["play"].text_content(), middle_grey(viewer)) == ("Play", 20)


def test_a_damaged_frame_stops_playing_and_spares_the_others(viewer):
    data = bytearray(animation(durations=5, loop=0))
    data[-1] ^= 1
    viewer.open(bytes(data))
    viewer["play"].click()
    viewer["error-message"].filter(has_text="checksum").wait_for()
    viewer.click("#previous")
    assert (viewer["error"].is_visible(), middle_grey(viewer)) == (False, 20)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "cut short"),
        (b"\x89PNG\r\n\x1a\n" + bytes(40), "not a TRIAD file"),
        (GREY[:-1], "truncated"),
        (file_of(version=2), "version"),
        (file_of(size=(20000, 20000), layout=(1, 1, 2, 0xCC), tiles=25), "pixels"),
        (codec.encode(np.zeros((16, 16), "u1"), method="zonal"), "zonal"),
    ],
    ids=["empty", "png", "cut", "version", "vast", "zonal"],
)
def test_a_bad_file_gets_a_message_and_the_next_file_opens(viewer, data, words):
    viewer.open(GREY)
    viewer.open(data)
    assert words in viewer["error-message"].inner_text().replace("Not", "not")
    assert (viewer.bounds(), viewer["save"].is_enabled()) == (None, False)
    viewer.open(GREY)
    assert (viewer["error"].is_visible(), middle_grey(viewer)) == (False, 77)


def test_names_and_metadata_stay_text(viewer):
    markup = "<b id=injected>bold &amp; <i>"
    text = {markup: markup, "__proto__": "plain", "long": "x" * 1_000_000}
    viewer.open(codec.encode(np.zeros((4, 4), "u1"), text=text, xmp=markup.encode()), markup)
    rows = viewer.rows("metadata")
    assert len(rows.pop("long")) < 30_000
    assert rows == {markup: markup, "__proto__": "plain", "XMP": markup}
    assert (viewer["name"].text_content(), viewer["injected"].count()) == (markup, 0)


def test_the_policy_forbids_requests_and_markup(tab, site):
    viewer = Viewer(tab, site)
    viewer.open(GREY)
    fetch = "(address) => fetch(address, { mode: 'no-cors' }).then(() => 'sent', () => 'refused')"
    assert [scope.evaluate(fetch, site) for scope in (tab, *tab.workers)] == ["refused", "refused"]
    markup = "() => { try { document.body.innerHTML = '<p>'; } catch (error) { return error.name; } }"
    assert tab.evaluate(markup) == "TypeError"
