"""One rig, written in each format with OpenCV's help, has to be read back; so have users' own files."""

import json
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pytest
import truetrack
from bag_writer import quaternion
from support import Clip, Floats, Results, Runner, shared, spaced

SIZE = (672, 376)
K = [
    np.array([[350.0, 0, 330], [0, 352, 190], [0, 0, 1]]),
    np.array([[348.0, 0, 341], [0, 349, 183], [0, 0, 1]]),
]
D = [np.array([-0.17, 0.03, 1e-3, -2e-3, 0]), np.array([-0.16, 0.02, -1e-3, 5e-4, 0])]
TURN = np.array([0.01, -0.02, 0.005])
R, T = cv2.Rodrigues(TURN)[0], np.array([-0.12, 0.002, -0.001])
RIGHT_FROM_LEFT = np.r_[np.c_[R, T], [[0, 0, 0, 1]]]
LEFT_FROM_IMU = np.array([[0, -1, 0, 0.05], [0, 0, -1, 0.02], [1, 0, 0, -0.01], [0, 0, 0, 1]])
R1, R2, P1, P2, *_ = cv2.stereoRectify(K[0], D[0], K[1], D[1], SIZE, R, T.reshape(3, 1))


def pinhole(i: int) -> dict[str, float]:
    names = ("fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2")
    return dict(zip(names, [*K[i][[0, 1, 0, 1], [0, 1, 2, 2]].tolist(), *D[i][:4].tolist()], strict=True))


def write_yaml(file: Path, **fields: Any) -> Path:
    file.write_text(
        "".join(f"{key}: {json.dumps(value, default=np.ndarray.tolist)}\n" for key, value in fields.items())
    )
    return file


def write_storage(file: Path, **fields: Any) -> Path:
    storage = cv2.FileStorage(str(file), cv2.FILE_STORAGE_WRITE)
    for key, value in fields.items():
        storage.write(key, value)
    storage.release()
    return file


def kalibr_camera(i: int, **more: Any) -> dict[str, Any]:
    values = list(pinhole(i).values())
    return {
        "intrinsics": values[:4],
        "distortion_model": "radtan",
        "distortion_coeffs": values[4:],
        "resolution": SIZE,
    } | more


def kalibr(folder: Path) -> list[Path]:
    cameras = kalibr_camera(0, T_cam_imu=LEFT_FROM_IMU), kalibr_camera(1, T_cn_cnm1=RIGHT_FROM_LEFT)
    return [write_yaml(folder / "camchain.yaml", cam0=cameras[0], cam1=cameras[1])]


def open_vins(folder: Path) -> list[Path]:
    poses = np.linalg.inv(LEFT_FROM_IMU), np.linalg.inv(RIGHT_FROM_LEFT @ LEFT_FROM_IMU)
    return [
        write_yaml(folder / "chain.yaml", **{f"cam{i}": kalibr_camera(i, T_imu_cam=poses[i]) for i in (0, 1)})
    ]


def euroc(folder: Path) -> list[Path]:
    poses = np.linalg.inv(LEFT_FROM_IMU), np.linalg.inv(RIGHT_FROM_LEFT @ LEFT_FROM_IMU)
    return [write_yaml(folder / f"cam{i}.yaml", **kalibr_camera(i, T_BS={"data": poses[i]})) for i in (0, 1)]


def ros(folder: Path) -> list[Path]:
    """The right camera comes first, which its projection gives away."""
    return [
        write_yaml(
            folder / f"{i}.yaml",
            image_width=SIZE[0],
            image_height=SIZE[1],
            camera_matrix={"data": K[i]},
            distortion_coefficients={"data": D[i]},
            rectification_matrix={"data": rotation},
            projection_matrix={"data": projection},
        )
        for i, rotation, projection in ((1, R2, P2), (0, R1, P1))
    ]


def opencv_yaml(folder: Path) -> list[Path]:
    return [
        write_storage(folder / "intrinsics.yml", M1=K[0], D1=D[0][None], M2=K[1], D2=D[1][None]),
        write_storage(folder / "extrinsics.yml", R=R, T=T[None], P1=P1, P2=P2),
    ]


def opencv_in(name: str) -> Callable[[Path], list[Path]]:
    cameras = {
        "cameraMatrixL": K[0],
        "distCoeffsL": D[0][None],
        "cameraMatrixR": K[1],
        "distCoeffsR": D[1][None],
    }
    return lambda folder: [write_storage(folder / name, **cameras, R=TURN[None], T=T[None])]


def orb_slam3(folder: Path) -> list[Path]:
    fields = {f"Camera{i + 1}.{key}": value for i in (0, 1) for key, value in pinhole(i).items()}
    return [write_yaml(folder / "orb.yaml", **fields, **{"Stereo.T_c1_c2": np.linalg.inv(RIGHT_FROM_LEFT)})]


def orb_slam2(folder: Path) -> list[Path]:
    sides = {"LEFT": (K[0], D[0], R1, P1), "RIGHT": (K[1], D[1], R2, P2)}
    fields = {
        f"{side}.{key}": value for side in sides for key, value in zip("KDRP", sides[side], strict=True)
    }
    return [write_yaml(folder / "orb.yaml", **{"Camera.fx": 1}, **fields)]


def zed(folder: Path) -> list[Path]:
    stereo = dict(
        zip(
            ("Baseline", "TY", "TZ", "RX_VGA", "CV_VGA", "RZ_VGA"),
            [*(1000 * T * [-1, 1, 1]), *TURN],
            strict=True,
        )
    )
    sections = {
        "LEFT_CAM_HD": pinhole(1),
        "LEFT_CAM_VGA": pinhole(0),
        "RIGHT_CAM_VGA": pinhole(1),
        "STEREO": stereo,
    }
    lines = (
        f"[{name}]\n" + "".join(f"{key}={value}\n" for key, value in values.items())
        for name, values in sections.items()
    )
    (folder / "SN1.conf").write_text("".join(lines))
    return [folder / "SN1.conf"]


def opencv_named(name: str, *keys: str) -> Callable[[Path], list[Path]]:
    fields = dict(zip(keys, (K[0], D[0][None], K[1], D[1][None], R, T[None]), strict=True))

    def write(folder: Path) -> list[Path]:
        storage = cv2.FileStorage(str(folder / name), cv2.FILE_STORAGE_WRITE)
        for key, value in fields.items():
            storage.writeComment("see http://example.org, or 'ask': me")
            storage.write(key, value)
        storage.startWriteStruct("rvecs", cv2.FILE_NODE_SEQ)
        for _ in range(2):
            storage.write("", TURN[None])
        storage.endWriteStruct()
        storage.release()
        return [folder / name]

    return write


def opencv_three_files(folder: Path) -> list[Path]:
    return [
        write_storage(
            folder / "cam_right.yml", camera_matrix=K[1], dist_coeff=D[1][None], rvec=R, tvec=T[None] + 1
        ),
        write_storage(folder / "cam_left.yml", camera_matrix=K[0], dist_coeff=D[0][None]),
        write_storage(folder / "stereo.yml", R=R, T=T[None]),
    ]


def opencv_appended(folder: Path) -> list[Path]:
    file = write_storage(folder / "a.yml", M1=K[0], D1=D[0][None], M2=K[1], D2=D[1][None])
    storage = cv2.FileStorage(str(file), cv2.FILE_STORAGE_APPEND)
    storage.write("R", R)
    storage.write("T", T[None])
    storage.release()
    return [file]


def numpy_archive(folder: Path) -> list[Path]:
    np.savez_compressed(
        folder / "rig.npz",
        mtxL=np.asfortranarray(K[0]),
        distL=D[0].astype(">f8"),
        mtxR=K[1],
        distR=D[1][None],
        R=R,
        T=T[:, None],
        imageSize=np.array(SIZE[::-1], np.int32),
        distortion_model="plumb_bob",
        leftMapX=np.zeros(SIZE, np.float32),
        notes=np.array({"never": "loaded"}),
    )
    return [folder / "rig.npz"]


def numpy_arrays(folder: Path) -> list[Path]:
    arrays = {"K1": K[0], "D1": D[0], "K2": K[1], "D2": D[1], "R": R, "T": T}
    for name, array in arrays.items():
        np.save(folder / name, array)
    return [folder / f"{name}.npy" for name in arrays]


def vins_fusion(folder: Path) -> list[Path]:
    for i in (0, 1):
        size = {"image_width": SIZE[0], "image_height": SIZE[1]}
        write_yaml(
            folder / f"{i}.yaml",
            model_type="PINHOLE",
            **size,
            projection_parameters=pinhole(i),
            distortion_parameters=pinhole(i),
        )
    poses = {
        "body_T_cam0": np.linalg.inv(LEFT_FROM_IMU),
        "body_T_cam1": np.linalg.inv(RIGHT_FROM_LEFT @ LEFT_FROM_IMU),
    }
    return [write_yaml(folder / "config.yaml", imu=1, cam0_calib="0.yaml", cam1_calib="1.yaml", **poses)]


def basalt(folder: Path, model: str = "pinhole-radtan8", **more: float) -> list[Path]:
    poses = []
    for pose in (np.linalg.inv(LEFT_FROM_IMU), np.linalg.inv(RIGHT_FROM_LEFT @ LEFT_FROM_IMU)):
        poses.append(
            dict(
                zip(
                    ("px", "py", "pz", "qx", "qy", "qz", "qw"), [*pose[:3, 3], *quaternion(pose)], strict=True
                )
            )
        )
    cameras = [{"camera_type": model, "intrinsics": pinhole(i) | more} for i in (0, 1)]
    content = {"T_imu_cam": poses, "intrinsics": cameras, "resolution": [SIZE, SIZE]}
    (folder / "calib.json").write_text(json.dumps({"value0": content}, indent=4))
    return [folder / "calib.json"]


def oak(folder: Path, scale: int = 1, more_rows: int = 0) -> list[Path]:
    """Both cameras are placed in the colour camera, which is listed first."""

    def camera(i: int, colour_from_camera: Floats, to: int) -> dict[str, Any]:
        link = {"rotationMatrix": colour_from_camera[:3, :3], "toCameraSocket": to}
        link["translation"] = dict(zip("xyz", 100 * colour_from_camera[:3, 3], strict=True))
        to_sensor = np.array(
            [[scale, 0, (scale - 1) / 2], [0, scale, (scale - 1 + more_rows) / 2], [0, 0, 1]]
        )
        size = {"width": scale * SIZE[0], "height": scale * SIZE[1] + more_rows}
        return {
            "intrinsicMatrix": to_sensor @ K[i],
            "distortionCoeff": [*D[i], *[0] * 9],
            "extrinsics": link,
            **size,
        }

    cameras = [
        [0, camera(0, np.eye(4), -1)],
        [2, camera(1, LEFT_FROM_IMU, 0)],
        [1, camera(0, LEFT_FROM_IMU @ RIGHT_FROM_LEFT, 0)],
    ]
    return [write_yaml(folder / "eeprom.json", cameraData=cameras)]


def stella(folder: Path) -> list[Path]:
    camera = {
        "fx": P2[0, 0],
        "fy": P2[1, 1],
        "cx": P2[0, 2],
        "cy": P2[1, 2],
        "cols": SIZE[0],
        "rows": SIZE[1],
    }
    sides = {"left": (K[0], D[0], R1), "right": (K[1], D[1], R2)}
    rectifier = {
        f"{key}_{side}": value for side in sides for key, value in zip("KDR", sides[side], strict=True)
    }
    return [
        write_yaml(
            folder / "stella.yaml", Camera=camera | {"focal_x_baseline": -P2[0, 3]}, StereoRectifier=rectifier
        )
    ]


def kitti_raw(folder: Path) -> list[Path]:
    cameras = {"00": (SIZE, K[0], D[0], np.eye(3), np.zeros(3), P1), "01": (SIZE, K[1], D[1], R, T, P2)}
    keys = ("S", "K", "D", "R", "T", "P_rect")
    lines = (
        f"{key}_{i}: {spaced(value)}\n" for i in cameras for key, value in zip(keys, cameras[i], strict=True)
    )
    (folder / "cam_to_cam.txt").write_text("".join(lines))
    return [folder / "cam_to_cam.txt"]


@pytest.mark.parametrize(
    "write",
    [
        kalibr,
        open_vins,
        euroc,
        ros,
        opencv_yaml,
        opencv_in("a.xml"),
        opencv_in("a.json"),
        orb_slam2,
        orb_slam3,
        zed,
        kitti_raw,
        opencv_named(
            "a.yml", "left_camera_matrix", "left_dist", "right_camera_matrix", "right_dist", "Rot", "Trns"
        ),
        opencv_named(
            "a.xml", "K_LEFT", "D_LEFT", "K_RIGHT", "D_RIGHT", "rotation_matrix", "translation_vector"
        ),
        opencv_named("a.json", "mtx0", "dist0", "mtx1", "dist1", "R", "T"),
        opencv_three_files,
        opencv_appended,
        numpy_archive,
        numpy_arrays,
        vins_fusion,
        basalt,
        oak,
        stella,
    ],
)
def test_each_format_gives_the_rig_that_was_written(
    write: Callable[[Path], list[Path]], tmp_path: Path
) -> None:
    rig = truetrack.read_calibration(*write(tmp_path), size=SIZE)
    np.testing.assert_allclose(rig.right_from_left, RIGHT_FROM_LEFT, atol=1e-12)
    for i, camera in enumerate((rig.left, rig.right)):
        assert [camera.fx, camera.fy, camera.cx, camera.cy, *camera.coefficients[:4]] == list(
            pinhole(i).values()
        )
    if write in (kalibr, open_vins, vins_fusion, basalt):
        np.testing.assert_allclose(rig.imu.left_from_imu, LEFT_FROM_IMU, atol=1e-12)


@pytest.mark.parametrize("write", [ros, opencv_yaml, stella])
def test_rectified_images_get_the_projections(write: Callable[[Path], list[Path]], tmp_path: Path) -> None:
    rig = truetrack.read_calibration(*write(tmp_path), size=SIZE, rectified=True)
    assert (rig.right.fx, rig.right.cy, rig.right.distortion) == (P2[0, 0], P2[1, 2], "none")
    np.testing.assert_allclose(
        rig.right_from_left[:3], np.c_[np.eye(3), [-np.linalg.norm(T), 0, 0]], atol=1e-12
    )


def test_rectified_images_with_a_raw_calibration_are_noticed(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path
) -> None:
    options = []
    for i, projection in enumerate(clip.projections):
        fields = {"K": projection[:, :3], "D": D[i], "R": (R1, R2)[i], "P": projection}
        options += [
            "--calib",
            write_yaml(tmp_path / f"{i}.yaml", width=clip.size[0], height=clip.size[1], **fields),
        ]
    assert "add --rectified" in run(clip.folder, *options).stderr
    assert run(clip.folder, *options, "--rectified").trajectory == reference.trajectory


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"camera_model": "scaramuzza"}, 'camera model "scaramuzza" is not supported'),
        (
            {"camera_model": "ds", "intrinsics": [0.1, 0.5, 300, 300, 330, 190]},
            '"ds-radtan" is not supported',
        ),
        ({"distortion_model": "fov", "distortion_coeffs": [0.9]}, 'distortion model "fov" is not supported'),
        ({"distortion_coeffs": [0.1] * 8 + [0.5] * 4}, "thin-prism"),
        ({"resolution": [1344, 752]}, "another resolution: 1344x752"),
        ({"T_cn_cnm1": RIGHT_FROM_LEFT.T}, "row by row"),
    ],
)
def test_what_cannot_be_used_is_named(change: dict[str, Any], message: str, tmp_path: Path) -> None:
    right = kalibr_camera(1, T_cn_cnm1=RIGHT_FROM_LEFT) | change
    with pytest.raises(ValueError, match=f"camchain.yaml: .*{message}"):
        truetrack.read_calibration(
            write_yaml(tmp_path / "camchain.yaml", cam0=kalibr_camera(0), cam1=right), size=SIZE
        )


@pytest.mark.parametrize("write", [kalibr, euroc, orb_slam3, zed, numpy_archive, vins_fusion, basalt, oak])
def test_a_file_of_raw_cameras_is_refused_for_rectified_images(
    write: Callable[[Path], list[Path]], tmp_path: Path
) -> None:
    with pytest.raises(ValueError, match="raw images only"):
        truetrack.read_calibration(*write(tmp_path), size=SIZE, rectified=True)


def test_an_oak_s_smaller_mode_is_binned_and_cut(tmp_path: Path) -> None:
    with pytest.warns(UserWarning, match="for 1344x832, and is adapted"):
        left = truetrack.read_calibration(*oak(tmp_path, 2, 80), size=SIZE).left
    assert [left.fx, left.fy, left.cx, left.cy] == list(pinhole(0).values())[:4]


@pytest.mark.parametrize("more", [(0, 0, 0, 0, 0.004, -0.005), (1e-3, 0, -2e-3, 0, -0.002, 0.003)])
def test_a_tilted_sensor_sees_each_point_where_opencv_does(more: tuple[float, ...], tmp_path: Path) -> None:
    lenses = [np.r_[D[i], 0, 0, 0, np.multiply(more, sign)] for i, sign in ((0, 1), (1, -1))]
    file = write_storage(
        tmp_path / "a.yml", M1=K[0], D1=lenses[0][None], M2=K[1], D2=lenses[1][None], R=R, T=T[None]
    )
    rig = truetrack.read_calibration(file, size=SIZE)
    points = np.random.default_rng(0).uniform([-1.6, -0.9, 2], [1.6, 0.9, 6], (200, 3))

    def triangulate(cameras: list[tuple[Floats, Floats]], right_from_left: Floats) -> Floats:
        rays = []
        for i, pose in enumerate((np.eye(4), RIGHT_FROM_LEFT)):
            pixels = cv2.projectPoints(
                points @ pose[:3, :3].T + pose[:3, 3], np.zeros(3), np.zeros(3), K[i], lenses[i]
            )[0]
            undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # OpenCV 5 has joined them.
            rays.append(
                undistort(pixels, *cameras[i], R=None, P=None, criteria=(cv2.TERM_CRITERIA_COUNT, 50, 0))
            )
        found = cv2.triangulatePoints(np.eye(4)[:3], right_from_left[:3], *rays)
        return 1 / np.linalg.norm(found[:3] / found[3], axis=0)

    def disparity_error_px(inverse_ranges: Floats) -> float:
        return float(np.abs(inverse_ranges - 1 / np.linalg.norm(points, axis=1)).max() * 0.12 * 350)

    fitted = [
        (np.array([[c.fx, 0, c.cx], [0, c.fy, c.cy], [0, 0, 1]]), c.coefficients)
        for c in (rig.left, rig.right)
    ]
    assert disparity_error_px(triangulate(fitted, rig.right_from_left)) < 0.15
    assert disparity_error_px(triangulate([(K[0], D[0]), (K[1], D[1])], RIGHT_FROM_LEFT)) > 0.5


def test_each_tool_s_names_for_the_wide_lenses(tmp_path: Path) -> None:
    def left_of(*files: Path) -> tuple[str, list[float], float]:
        left = truetrack.read_calibration(*files, size=SIZE).left
        return left.distortion, left.coefficients.tolist(), left.cy

    def in_chain(model: str, own: list[float], coefficients: list[float]) -> Path:
        lens = {
            "camera_model": model,
            "intrinsics": [*own, 350, 352, 330, 190],
            "distortion_coeffs": coefficients,
        }
        lens["distortion_model"] = "radtan" if coefficients else "none"
        return write_yaml(
            tmp_path / "chain.yaml",
            cam0=kalibr_camera(0) | lens,
            cam1=kalibr_camera(1, T_cn_cnm1=RIGHT_FROM_LEFT),
        )

    sphere = "double-sphere", [-0.2, 0.6], 190
    assert (
        left_of(in_chain("ds", [-0.2, 0.6], []))
        == left_of(*basalt(tmp_path, "ds", xi=-0.2, alpha=0.6))
        == sphere
    )
    unified = "extended-unified", [0.6, 1.1], 190
    assert (
        left_of(in_chain("eucm", [0.6, 1.1], []))
        == left_of(*basalt(tmp_path, "eucm", alpha=0.6, beta=1.1))
        == unified
    )
    mei = "omnidirectional", [1.5, *D[0][:4]], 190
    config = vins_fusion(tmp_path)
    write_yaml(
        tmp_path / "0.yaml",
        model_type="MEI",
        image_width=SIZE[0],
        image_height=SIZE[1],
        mirror_parameters={"xi": 1.5},
        distortion_parameters=pinhole(0),
        projection_parameters={"gamma1": 350, "gamma2": 352, "u0": 330, "v0": 190},
    )
    assert left_of(in_chain("omni", [1.5], D[0][:4].tolist())) == left_of(*config) == mei
    with pytest.raises(ValueError, match=r"alpha is 1\.2"):
        left_of(in_chain("ds", [0, 1.2], []))


def test_zed_s_own_lens_sections_count_for_more_than_the_mode_s(tmp_path: Path) -> None:
    (file,) = zed(tmp_path)
    file.write_text(
        file.read_text()
        + "[LEFT_DISTO]\nk1=1\nk2=2\nk3=3\nk4=4\nk5=5\nk6=6\np1=.1\np2=.2\n"
        + "[RIGHT_DISTO]\nk1=1\nk2=2\nk3=3\nk4=4\n"
    )
    rig = truetrack.read_calibration(file, size=SIZE)
    assert rig.left.coefficients.tolist() == [1, 2, 0.1, 0.2, 3, 4, 5, 6]
    assert (rig.right.distortion, rig.right.coefficients.tolist()) == ("equidistant", [1, 2, 3, 4])


@pytest.mark.parametrize("name", ["rig.pkl", "rig.bin", "rig.npy", "rig.npz"])
def test_a_pickle_is_never_loaded(name: str, tmp_path: Path) -> None:
    class Telltale:
        def __reduce__(self) -> tuple[Any, ...]:
            return Path.touch, (tmp_path / "loaded",)

    with (tmp_path / name).open("wb") as file:
        {"npy": np.save, "npz": np.savez}.get(name[-3:], lambda to, what: pickle.dump(what, to))(
            file, Telltale()
        )
    with pytest.raises(ValueError, match=r"pickle, which is never loaded.*numpy\.savez"):
        truetrack.read_calibration(tmp_path / name)
    assert not (tmp_path / "loaded").exists()


def test_four_opencv_coefficients_need_their_model(tmp_path: Path) -> None:
    fields: dict[str, Floats] = {
        "K1": K[0],
        "K2": K[1],
        "D1": D[0][:4, None],
        "D2": D[1][:4, None],
        "R": R,
        "T": T[None],
    }
    with pytest.raises(ValueError, match="fisheye or of the radial-tangential"):
        truetrack.read_calibration(write_storage(tmp_path / "open.yml", **fields))
    named = write_storage(tmp_path / "named.yml", **fields, distortion_model="equidistant")
    assert truetrack.read_calibration(named).left.distortion == "equidistant"


@pytest.mark.filterwarnings("ignore:.*chessboard squares")
@pytest.mark.parametrize(
    ("pattern", "size", "right_fx", "baseline_m"),
    [
        ("kalibr/*euroc*", (752, 480), 457.587, 0.11008),
        ("kalibr/*realsense*", (640, 480), 384.883, 0.05003),
        ("kalibr/*t265*", (848, 800), 281.492, 0.06274),
        ("kitti_raw/*/*", (1242, 375), 721.538, 0.53715),
        ("kitti_raw/*/*", (1392, 512), 989.527, 0.53717),
        ("opencv/wafgo/*", (1280, 720), 865.564, 2.45661),
        ("orbslam/EuRoC*", (752, 480), 457.587, 0.11008),
        ("orbslam/KITTI*", (1226, 370), 707.091, 0.53715),
        ("ros/chusei/*", (320, 240), 416.679, 0.18130),
        ("ros/rtabmap/*", (640, 480), 487.609, 0.11969),
        ("zed/*", (1280, 720), 699.581, 0.12),
    ],
)
def test_users_own_files(pattern: str, size: tuple[int, int], right_fx: float, baseline_m: float) -> None:
    rig = truetrack.read_calibration(*sorted(shared("data/calibration").glob(pattern)), size=size)
    assert rig.right.fx == pytest.approx(right_fx, abs=1e-3)
    assert np.linalg.norm(rig.right_from_left[:3, 3]) == pytest.approx(baseline_m, abs=1e-5)


def test_a_user_s_file_in_millimetres() -> None:
    files = sorted(shared("data/calibration/opencv/thaytan").iterdir())
    with pytest.raises(ValueError, match=r"millimetres.*--baseline-m 0\.0607"):
        truetrack.read_calibration(*files)
    assert truetrack.read_calibration(*files, baseline_m=0.06).right_from_left[0, 3] == pytest.approx(
        -0.06, abs=1e-6
    )


def test_three_tools_describe_the_same_euroc_rig() -> None:
    sensors = [shared(f"data/euroc_mh01_40/mav0/{name}/sensor.yaml") for name in ("cam0", "cam1", "imu0")]
    own = truetrack.read_calibration(*sensors)
    for name in ("kalibr/camchain-imucam-euroc.yaml", "orbslam/EuRoC.yaml"):
        rig = truetrack.read_calibration(shared(f"data/calibration/{name}"))
        np.testing.assert_allclose(rig.right_from_left, own.right_from_left, atol=1e-9)
        np.testing.assert_allclose(rig.imu.left_from_imu, own.imu.left_from_imu, atol=1e-9)
