"""How the node pairs images as they arrive."""

import math

import numpy as np
from truetrack._messages import Image
from truetrack._ros.inbox import Inbox

MS = 1_000_000


def receive(arrivals: str, most_frames: int = 5) -> tuple[Inbox, list[str]]:
    """`L0 R0` is a left and then a right image at 0 ms."""
    warnings: list[str] = []
    inbox = Inbox(most_frames, warnings.append)
    for word in arrivals.split():
        inbox.add_image("LR".index(word[0]), Image(int(word[1:]) * MS, np.zeros(0, np.uint8)))
    return inbox, warnings


def frames(inbox: Inbox) -> str:
    """A frame that starts again has a star."""
    return " ".join(
        "*" * frame.starts_again
        + "/".join(str(image.timestamp_ns // MS) if image else "-" for image in (frame.left, frame.right))
        for frame in inbox.frames
    )


def test_a_pair_is_complete_with_its_second_image_in_any_order() -> None:
    inbox, warnings = receive("L0 R0 R50 L50 L100 L150 R100 R150")
    assert (frames(inbox), warnings) == ("0/0 50/50 100/100 150/150", [])


def test_a_lost_image_costs_only_its_own_frame() -> None:
    inbox, _ = receive("L0 R0 L50 R100 L150 R150")
    assert (frames(inbox), inbox.unpaired_images) == ("0/0 150/150", 2)


def test_stamps_that_are_apart_pair_once_the_period_is_known() -> None:
    inbox, warnings = receive("L0 R10 L50 R60 L100 R110")
    assert frames(inbox) == "50/60 100/110"
    assert "2 ms apart" in warnings[0]


def test_one_camera_goes_on_alone_and_the_other_joins_again() -> None:
    inbox, warnings = receive("L0 R0 L50 L100 L150 L200 L250 R50 R250", most_frames=3)
    assert frames(inbox) == "50/- 100/- 250/250"
    assert "no partner" in warnings[0]


def test_the_oldest_frames_are_dropped() -> None:
    inbox, _ = receive(" ".join(f"L{50 * i} R{50 * i}" for i in range(100)), most_frames=2)
    assert (frames(inbox), inbox.dropped_frames) == ("4900/4900 4950/4950", 98)


def test_time_that_jumps_back_starts_again() -> None:
    assert frames(receive("L500 R500 L550 R550 L0 R0 L50 R50")[0]) == "*0/0 50/50"
    assert frames(receive("L500 R500 L550 L0 L50 R550 R0 R50")[0]) == "*0/0 50/50"
    assert frames(receive("L500 R500 L0 R0 L50 R50 L100 R100", most_frames=2)[0]) == "*50/50 100/100"


def test_stray_and_repeated_stamps_do_not() -> None:
    assert frames(receive("L500 R500 L0 R0 L600 R600")[0]) == "500/500 600/600"
    assert frames(receive("L500 R500 L9000 R550 L600 R600")[0]) == "500/500 600/600"
    assert frames(receive("L500 R500 L500 R500 L550 R550")[0]) == "500/500 550/550"


def test_imu_samples_rise_and_are_bounded() -> None:
    inbox, warnings = receive("")
    for time in (10, 20, 9000, 30, 30, 40):
        inbox.add_imu((time, (0, 0, 0), (0, 0, 9.81)))
    inbox.add_imu((35, (0, math.nan, 0), (0, 0, 9.81)))
    assert inbox.has_imu_until(40) and not inbox.has_imu_until(41)
    assert [sample[0] for sample in inbox.take_imu_until(35)] == [10, 20, 30]
    assert "not finite" in warnings[0]
    for time in range(50, 10000):
        inbox.add_imu((time, (0, 0, 0), (0, 0, 9.81)))
    assert len(inbox.imu) < 5000
