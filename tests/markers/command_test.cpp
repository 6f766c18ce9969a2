#include <gmock/gmock.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>
#include <opencv2/videoio.hpp>

#include "pipeline/cli/command_line.h"
#include "pipeline/commands/markers/corner_table.h"
#include "pipeline/commands/markers/map_file.h"
#include "pipeline/io/images/png_encoder.h"
#include "tests/markers/printed_marker.h"
#include "tests/markers/room.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline {
namespace {

class MarkersCommand : public testing::Test {
 protected:
  /// Returns the exit status, and keeps what was printed on standard error.
  int run(const std::filesystem::path& input, const std::vector<std::string>& options,
          const char* output = "out") {
    const std::string results = folder_ / output;
    std::vector<const char*> argv{"truetrack",     "markers", input.c_str(),       "-o",
                                  results.c_str(), "--calib", calibration_.c_str()};
    for (const std::string& option : options) argv.push_back(option.c_str());
    testing::internal::CaptureStderr();
    const int status = run_command_line(static_cast<int>(argv.size()), argv.data());
    messages_ = testing::internal::GetCapturedStderr();
    return status;
  }

  [[nodiscard]] nlohmann::json read_json(const char* name) const {
    return nlohmann::json::parse(test::file_bytes(folder_ / name));
  }
  [[nodiscard]] markers::Map saved_map() const { return read_map_file(folder_ / "out/map.json").map; }

  [[nodiscard]] std::vector<host::Vector3> positions(const char* name) const {
    std::vector<host::Vector3> path;
    std::ifstream file(folder_ / name);
    for (std::array<double, 12> row{}; file >> row[0]; path.emplace_back(row[3], row[7], row[11])) {
      for (int i = 1; i < 12; ++i) file >> row[i];
    }
    return path;
  }

  test::TemporaryFolder folder_;
  std::filesystem::path calibration_ =
      folder_.write("camera.yaml",
                    "camera_matrix: [420, 0, 322, 0, 424, 238, 0, 0, 1]\ndistortion_coefficients: [-0.12, "
                    "0.03, 0.001, -0.001, 0]\n");
  std::string messages_;
};

/// Four ArUco markers and a short sway.
markers::Room filmed_room() {
  markers::Room room = markers::shelf_room();
  room.markers.erase(room.markers.find(4), room.markers.end());
  room.frames = 8;
  room.noise_px = 0;
  return room;
}

std::vector<cv::Mat1b> film(const markers::Room& room) {
  std::vector<cv::Mat1b> images;
  for (const markers::Frame& frame : room.record()) {
    cv::Mat1b& image = images.emplace_back(480, 640, 255);
    for (const auto& [id, corners] : frame.detections)
      markers::paint_marker(markers::aruco_cells(id), corners, image);
  }
  return images;
}

TEST_F(MarkersCommand, MapsTheUzhTagsToWithinFourMillimetres) {
  const std::filesystem::path data = test::data_path("apriltags_uzh");
  REQUIRE_REAL_DATA(data);
  calibration_ = data / "K.txt";
  ASSERT_EQ(run(data / "images", {"--family", "tag25h9", "--size-m", "0.08"}), 0) << messages_;
  std::map<int, cv::Point3d> mapped;
  const nlohmann::json map = read_json("out/map.json");
  for (const auto& marker : map["markers"]) {
    const auto corner = marker["corners_m"][1].get<std::array<double, 3>>();
    mapped[marker["id"]] = {corner[0], corner[1], corner[2]};
  }
  ASSERT_EQ(mapped.size(), 12U);

  cv::Mat1d ours(12, 3);
  cv::Mat1d known(12, 3);
  std::ifstream file(data / "p_W_corners.txt");
  int row = 0;
  for (const int id : {24, 25, 26, 27, 16, 17, 18, 19, 21, 23, 20, 22}) {
    char comma = 0;
    file >> known(row, 0) >> comma >> known(row, 1) >> comma >> known(row, 2);
    *ours.ptr<cv::Point3d>(row++) = mapped.at(id);
  }
  known /= 100;
  for (cv::Mat1d* points : {&ours, &known}) {
    for (int axis = 0; axis < 3; ++axis) points->col(axis) -= cv::mean(points->col(axis))[0];
  }
  // The best similarity leaves |known|² − (Σ singular values)² / |ours|².
  const cv::SVD svd(ours.t() * known);
  ASSERT_GT(cv::determinant(svd.u * svd.vt), 0);
  const double rms_m = std::sqrt((known.dot(known) - std::pow(cv::sum(svd.w)[0], 2) / ours.dot(ours)) / 12);
  std::cout << "RMS after a similarity fit: " << 1000 * rms_m << " mm\n";
  EXPECT_LT(rms_m, 0.004);
  EXPECT_EQ(read_json("out/summary.json")["lost_frames"], 0);
}

TEST_F(MarkersCommand, MapsAFolderCoastsOverABadImageAndNamesTheRightFamily) {
  const markers::Room room = filmed_room();
  int index = 0;
  for (const cv::Mat1b& image : film(room)) {
    folder_.write("<b>/" + std::to_string(index++) + ".png",
                  encode_png({image.data, image.cols, image.rows, image.step}));
  }
  folder_.write("<b>/5.png", "damaged");
  ASSERT_EQ(run(folder_ / "<b>", {"--family", "DICT_4X4_50", "--size-m", "0.2", "--fps", "20"}), 0)
      << messages_;
  EXPECT_THAT(messages_, testing::HasSubstr("5.png"));
  EXPECT_LT(room.worst_distance_m(saved_map()), 0.01);
  EXPECT_EQ(positions("out/trajectory.kitti").size(), 8U);
  EXPECT_THAT(test::file_bytes(folder_ / "out/frames.csv"), testing::HasSubstr("5,0.250000000,lost,0,0"));
  EXPECT_THAT(test::file_bytes(folder_ / "out/report.html"),
              testing::AllOf(testing::HasSubstr("<svg"), testing::Not(testing::HasSubstr("<b>"))));

  const std::string map = test::file_bytes(folder_ / "out/map.json");
  EXPECT_EQ(run(folder_ / "<b>", {"--family", "tag36h11", "--size-m", "0.2"}), 2);
  EXPECT_THAT(messages_, testing::AllOf(testing::HasSubstr("no marker was found"),
                                        testing::HasSubstr("--family DICT_4X4_50")));
  EXPECT_EQ(test::file_bytes(folder_ / "out/map.json"), map);

  ASSERT_EQ(run(folder_ / "out/corners.csv", {"--size-m", "0.2"}, "replay"), 0) << messages_;
  EXPECT_EQ(test::file_bytes(folder_ / "replay/trajectory.tum"),
            test::file_bytes(folder_ / "out/trajectory.tum"));
}

TEST_F(MarkersCommand, MapsAVideo) {
  const markers::Room room = filmed_room();
  cv::VideoWriter video(folder_ / "room.avi", cv::CAP_OPENCV_MJPEG,
                        cv::VideoWriter::fourcc('M', 'J', 'P', 'G'), 20, {640, 480});
  cv::Mat colour;
  for (const cv::Mat1b& image : film(room)) {
    cv::cvtColor(image, colour, cv::COLOR_GRAY2BGR);
    video.write(colour);
  }
  video.release();
  ASSERT_EQ(run(folder_ / "room.avi", {"--family", "DICT_4X4_50", "--size-m", "0.2"}), 0) << messages_;
  EXPECT_LT(room.worst_distance_m(saved_map()), 0.01);
  EXPECT_THAT(test::file_bytes(folder_ / "out/frames.csv"), testing::HasSubstr("7,0.350000000,tracked,4,0"));
}

TEST_F(MarkersCommand, LocalisesASecondRecordingInASavedMap) {
  markers::Room room = markers::shelf_room();
  ASSERT_EQ(run(folder_.write("first.csv", corner_table_text(room.record())), {"--size-m", "0.2"}), 0)
      << messages_;
  room.path = [first = room.path](double t) { return first(t + 1.5); };
  const auto second = folder_.write("second.csv", corner_table_text(room.record(1)));
  ASSERT_EQ(run(second, {"--map", folder_ / "out/map.json"}, "second"), 0) << messages_;
  const std::vector<host::Vector3> path = positions("second/trajectory.kitti");
  for (const int frame : {0, 60, 119})
    EXPECT_LT((path.at(frame) - room.world_from_camera(frame).translation).norm(), 0.02);
}

TEST_F(MarkersCommand, EstimatesTheSizeOnlyFromAKnownLength) {
  const auto corners = folder_.write("corners.csv", corner_table_text(markers::shelf_room().record()));
  EXPECT_EQ(run(corners, {"--size-m", "0.3", "--estimate-size"}), 2);
  EXPECT_THAT(messages_, testing::HasSubstr("not observable"));
  EXPECT_EQ(run(corners, {"--size-m", "0.3", "--estimate-size", "--known-size", "77=0.2"}), 2)
      << "It is never seen";
  EXPECT_FALSE(std::filesystem::exists(folder_ / "out"));
  ASSERT_EQ(run(corners, {"--size-m", "0.3", "--estimate-size", "--known-size", "1=0.2"}), 0) << messages_;
  EXPECT_NEAR(saved_map().size_m, 0.2, 0.002);
}

TEST_F(MarkersCommand, FollowsACartWithAGyroAndAnOdometer) {
  markers::Room room = markers::round_room();
  room.path = [](double t) {
    return host::Se3{host::so3_exp({0, t, 0}), {0.4 * (1 - std::cos(t)), 0, 0.4 * std::sin(t)}};
  };
  markers::Recording recording = room.record();
  for (int frame = 125; frame < 150; ++frame) recording[frame].detections.clear();
  std::string gyro;
  for (int tenth = 0; tenth < 80; ++tenth) gyro += std::to_string(tenth) + "e-1,0,1,0\n";
  ASSERT_EQ(run(folder_.write("corners.csv", corner_table_text(recording)),
                {"--size-m", "0.3", "--estimate-size", "--motion", "forward", "--gyro",
                 folder_.write("gyro.csv", gyro), "--speed", folder_.write("speed.csv", "0,0.4\n8,0.4\n")}),
            0)
      << messages_;
  EXPECT_NEAR(saved_map().size_m, 0.2, 0.006);
  const host::Vector3 coasted = positions("out/trajectory.kitti").at(149);
  EXPECT_LT((coasted - room.world_from_camera(149).translation).norm(), 0.15)
      << "Going straight on is 0.3 m off";
}

TEST_F(MarkersCommand, RefusesWrongUsage) {
  const auto corners = folder_.write("corners.csv", corner_table_text(filmed_room().record()));
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{}, "--size-m"},
      {{"--size-m", "nan"}, "--size-m"},
      {{"--size-m", "0"}, "--size-m"},
      {{"--size-m", "1", "--known-size", "7"}, "7=0.16"},
      {{"--map", "absent.json"}, "absent.json"},
      {{"--map", "map.json", "--estimate-size"}, "leave out"}};
  for (const auto& [options, message] : cases) {
    EXPECT_EQ(run(corners, options), 2);
    EXPECT_THAT(messages_, testing::HasSubstr(message));
  }
  EXPECT_EQ(run(folder_.path(), {"--size-m", "1"}), 2);
  EXPECT_THAT(messages_, testing::HasSubstr("--family"));
}

}  // namespace
}  // namespace truetrack::pipeline
