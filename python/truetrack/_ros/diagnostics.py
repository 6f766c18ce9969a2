"""What the node says on /diagnostics."""

import math
from typing import Literal, NamedTuple

from truetrack._ros.inbox import Inbox
from truetrack._ros.tracker import Tracker

Level = Literal["ok", "warn", "error"]
_STATUS_LEVELS: dict[str, Level] = {"tracked": "ok", "one-camera": "warn", "lost": "error"}


class Report(NamedTuple):
    level: Level
    message: str
    values: dict[str, object]


def diagnose(tracker: Tracker | None, inbox: Inbox, waiting_for: str) -> dict[str, Report]:
    """`waiting_for` is empty while frames are being tracked."""
    values: dict[str, object] = {
        "dropped_frames": inbox.dropped_frames,
        "unpaired_images": inbox.unpaired_images,
    }
    if not tracker or not (result := tracker.result):
        return {"tracking": Report("warn", f"waiting for {waiting_for}", values)}

    values |= {
        "frames": tracker.frames,
        "inliers": result.inliers,
        "loss_reason": tracker.odometry.loss_reason,
        "imu": "used" if tracker.odometry.state.imu else "not used",
        "engine_ms": f"{tracker.engine_ms:.3f}",
    }
    level, message = _STATUS_LEVELS[result.status], str(result.status)
    if waiting_for:
        level, message = "error", f"waiting for {waiting_for}"
    errors = zip(("pitch", "yaw", "roll"), result.rig_error[3:], strict=True)
    findings: dict[str, object] = {finding.code: finding.message for finding in tracker.odometry.findings}
    reports = {
        "tracking": Report(level, message, values),
        "rig": Report(
            "ok" if result.rig_verdict in ("ok", "unknown") else "warn",
            result.rig_verdict,
            {f"{axis}_error_deg": f"{math.degrees(error):.4f}" for axis, error in errors},
        ),
        "findings": Report("warn" if findings else "ok", ", ".join(findings) or "none", findings),
    }
    if tracker.mapping:
        found = tracker.is_localised
        reports["map"] = Report("ok" if found else "warn", "localised" if found else "not localised", {})
    return reports
