from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence
from support import ADD, EXAMPLES, machine_of

import dodecarail
from automaton import World, load_rule


def frames_of(path):
    with Image.open(path) as image:
        return [np.array(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(image)]


@pytest.mark.slow
@pytest.mark.parametrize("style", ["disc", "map", "schlegel"])
def test_a_frame_is_the_picture_of_its_step(style, tmp_path):
    machine = machine_of(ADD, r1=900_000)  # no part of its map shrinks, which would leave a margin
    machine.draw(tmp_path / "all.gif", style=style, frames=2, every=10**7)
    assert machine.steps == 0
    machine.run(10**7)
    machine.draw(tmp_path / "last.gif", style=style, frames=1)
    (first, second), (expected,) = frames_of(tmp_path / "all.gif"), frames_of(tmp_path / "last.gif")
    height, width, _ = expected.shape
    assert abs(second[:height, :width] - expected).max() < 32 < abs(second - first).max()


@pytest.mark.slow
def test_a_map_stands_still_while_its_rows_change(tmp_path):
    machine_of(ADD, "unary", r1=3).draw(tmp_path / "a.gif", style="map", frames=2, every=10**6)
    first, last = ((abs(frame - (0xF0, 0xE4, 0x42)) < 16).all(axis=2) for frame in frames_of(tmp_path / "a.gif"))
    assert first.any() and np.argwhere(first)[0].tolist() == np.argwhere(last)[0].tolist()  # the halt's yellow mark


@pytest.mark.slow
def test_a_frame_stores_only_what_has_changed(tmp_path):
    ring = dodecarail.load(EXAMPLES / "ring.cells")
    for frames in (1, 4):
        ring.draw(tmp_path / f"{frames}.gif", frames=frames)
    assert (tmp_path / "4.gif").stat().st_size < 1.5 * (tmp_path / "1.gif").stat().st_size


def test_the_frames_end_when_the_cells_come_to_rest(tmp_path):
    world = World({"0": 1}, load_rule("B/S", "pentagrid"))
    dodecarail.Machine(world).draw(tmp_path / "a.gif", frames=9, centre="0")
    alive, dead = (frame[424, 424].tolist() for frame in frames_of(tmp_path / "a.gif"))
    assert np.allclose(alive, (0, 0x72, 0xB2), atol=8) and np.allclose(dead, 255, atol=8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o a.gif", "needs --frames"),
        ("-o a.png --frames 2", "ends in .gif"),
        ("-o a.svg --every 2", "ends in .gif"),
        ("-o a.gif --frames 0", "from 1 to 300"),
        ("-o a.gif --frames 301", "from 1 to 300"),
        ("-o a.gif --frames 2 --every 0", "at least one step"),
        ("-o a.gif --frames 2 --strip 2", "not both"),
        ("-o a.gif --frames 2 --style tree", "no steps"),
    ],
)
def test_what_cannot_move_is_refused(options, message, cli):
    status, _, err = cli("draw", ADD, *options.split())
    assert status and message in err and not list(Path().glob("a.*"))
