#include <gmock/gmock.h>

#include "pipeline/commands/markers/camera_file.h"
#include "pipeline/commands/markers/corner_table.h"
#include "pipeline/commands/markers/map_file.h"
#include "pipeline/commands/markers/motion_sensors.h"
#include "pipeline/io/input_error.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline {
namespace {

using testing::HasSubstr;

class MarkerFiles : public testing::Test {
 protected:
  /// The message with which `read` refuses a file of this text.
  std::string refusal(const std::function<void(const std::filesystem::path&)>& read, const std::string& text,
                      const char* name = "file.txt") {
    try {
      read(folder_.write(name, text));
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), HasSubstr(name));
      return error.what();
    }
    return "accepted";
  }

  test::TemporaryFolder folder_;
};

TEST_F(MarkerFiles, APlainMatrixIsACameraHoweverItIsTyped) {
  for (const char* text :
       {"420.5 0. 355\n0. 421 250\n0. 0. 1.\n", "\xEF\xBB\xBF# K\r\n420.5,0,355\r\n0,421,250\r\n0,0,1",
        "420,5;0;355\n0;421;250\n0;0;1\n", "420.5 0 355 0 421 250 0 0 1"}) {
    const Camera camera = *read_single_camera(folder_.write("K.txt", text), {752, 480}, ignore_warning).left;
    EXPECT_THAT((std::array{camera.fx, camera.fy, camera.cx, camera.cy}),
                testing::ElementsAre(420.5, 421, 355, 250));
  }
}

TEST_F(MarkerFiles, OpenCvsCalibrationOfOneCameraKeepsItsDistortion) {
  const auto file = folder_.write("camera.yml", R"(%YAML:1.0
---
image_width: 640
image_height: 480
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 500., 0., 320., 0., 501., 240., 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: 1
   cols: 5
   dt: d
   data: [ -0.2, 0.1, 0., 0., 0.03 ]
)");
  const Camera camera = *read_single_camera(file, {640, 480}, ignore_warning).left;
  EXPECT_EQ(camera.distortion, Distortion::kRadialTangential);
  EXPECT_EQ(camera.coefficients[4], 0.03);
  EXPECT_THROW(read_single_camera(file, {1280, 960}, ignore_warning), InputError);
}

TEST_F(MarkerFiles, AnUnusableMatrixIsRefused) {
  const auto read = [](const auto& file) { read_single_camera(file, {320, 240}, ignore_warning); };
  EXPECT_THAT(refusal(read, "420 0 0\n0 420 0\n155 120 1\n"), HasSubstr("no camera matrix"));
  EXPECT_THAT(refusal(read, "420 0 155\n0 420 120\n"), HasSubstr("9"));
  EXPECT_THAT(refusal(read, "420 0 155\n0 420 120\n0 0 1\n-0.2 0.1 0 0\n"), HasSubstr("only nine"));
  EXPECT_THAT(refusal(read, "840 0 640\n0 840 480\n0 0 1\n"), HasSubstr("principal point"));
}

TEST_F(MarkerFiles, CornersGoByColumnNameAndATimeAloneIsAnEmptyFrame) {
  const markers::Recording recording =
      read_corner_table(folder_.write("corners.csv",
                                      "marker_id,timestamp_s,u0,u1,u2,u3,v0,v1,v2,v3,score\n7,0.5,1,3,5,7,2,"
                                      "4,6,8,0.9\n7,0.5,1,3,5,7,2,4,6,8,0.9\n,0.75\n"));
  EXPECT_EQ(
      corner_table_text(recording),
      "timestamp_s,marker_id,u0,v0,u1,v1,u2,v2,u3,v3\n0.500000000,7,1,2,3,4,5,6,7,8\n0.750000000,,,,,,,,,\n");
}

TEST_F(MarkerFiles, UnusableCornersAreRefused) {
  EXPECT_THAT(refusal(read_corner_table, "timestamp_s,marker_id\n"), HasSubstr("no rows"));
  EXPECT_THAT(refusal(read_corner_table, "0,1,1,2,3,4,5,6\n"), HasSubstr("four corners"));
  EXPECT_THAT(refusal(read_corner_table, "0,-1,1,2,3,4,5,6,7,8\n"), HasSubstr("no marker id"));
  EXPECT_THAT(refusal(read_corner_table, "1,1,1,2,3,4,5,6,7,8\n0,1,1,2,3,4,5,6,7,8\n"), HasSubstr("line 2"));
}

TEST_F(MarkerFiles, SensorsAreAveragedOverEachFrameThatTheyCover) {
  markers::Recording recording(4);
  for (int i = 0; i < 4; ++i) recording[i].timestamp_ns = std::int64_t{100'000'000} * i;
  add_speed(folder_.write("speed.csv", "timestamp_s,speed_m_per_s\n0,1\n0.25,2\n"), recording);
  EXPECT_NEAR(recording[2].speed_m_per_s.value(), 1.6, 1e-12);
  EXPECT_FALSE(recording[3].speed_m_per_s);

  add_gyro(folder_.write("gyro.csv", "timestamp_s,wz,wy,wx\n0.05,0,0,0\n0.15,0,0,1\n0.2,0,0,1\n0.9,0,0,1\n"),
           {}, recording, ignore_warning);
  EXPECT_NEAR(recording[2].gyro_rad_per_s.value().x(), 0.875, 1e-12);
  EXPECT_FALSE(recording[1].gyro_rad_per_s || recording[3].gyro_rad_per_s);

  RigParts rig;
  rig.left_from_imu = host::to_se3(Pose{{0, -1, 0, 1, 0, 0, 0, 0, 1}, {}});
  rig.time_shift_s = 5;
  add_gyro(folder_.write("data.csv", "5000000000,0.3,0,0,0,0,9.8\n5100000000,0.3,0,0,0,0,9.8\n"), rig,
           recording, ignore_warning);
  EXPECT_NEAR(recording[1].gyro_rad_per_s.value().y(), 0.3, 1e-12);

  const auto read = [&](const auto& file) { add_gyro(file, {}, recording, ignore_warning); };
  EXPECT_THAT(refusal(read, "100,0,0,0\n100.1,0,0,0\n"), HasSubstr("camera's clock"));
  EXPECT_THAT(refusal(read, "0,90,0,0\n0.1,0,0,0\n"), HasSubstr("rad/s"));
  EXPECT_THAT(refusal(read, "timestamp_s,wx,wy,wz\n"), HasSubstr("no samples"));
}

/// Maps that users have saved stay readable.
const std::string kMapOfVersion1 = R"({"format_version": 1, "family": "tag36h11", "size_m": 0.2, "markers": [
  {"id": 4, "size_m": 0.5, "ambiguous": true, "world_from_marker": [[1,0,0,1], [0,-1,0,2], [0,0,-1,3], [0,0,0,1]]}]})";

TEST_F(MarkerFiles, AMapOfVersion1IsReadAndWrittenBack) {
  MapFile file = read_map_file(folder_.write("map.json", kMapOfVersion1));
  file.map.markers.at(0).world_from_marker.covariance(1, 1) = 0.25;
  file = read_map_file(folder_.write("again.json", map_file_text(file)));
  EXPECT_EQ(file.family, "tag36h11");
  const markers::MappedMarker& marker = file.map.markers.at(0);
  EXPECT_TRUE(marker.id == 4 && marker.ambiguous);
  EXPECT_LT((marker.corner_m(0) - host::Vector3(0.75, 1.75, 3)).norm(), 1e-12);
  EXPECT_EQ(marker.world_from_marker.covariance(1, 1), 0.25);
}

TEST_F(MarkerFiles, ADamagedOrNewerMapIsRefused) {
  const auto with = [&](const std::string& from, const std::string& to) {
    return refusal(read_map_file,
                   std::string(kMapOfVersion1).replace(kMapOfVersion1.find(from), from.size(), to));
  };
  EXPECT_THAT(with("version\": 1", "version\": 2"), HasSubstr("newer truetrack"));
  EXPECT_THAT(with("[0,-1,0,2]", "[0,-2,0,2]"),
              HasSubstr("entry 1 of markers, world_from_marker is no rigid"));
  EXPECT_THAT(with("[0,-1,0,2], ", ""), HasSubstr("4 rows"));
  EXPECT_THAT(with("\"id\": 4", "\"id\": 4.5"), HasSubstr("whole number"));
  EXPECT_THAT(with("0.5", "-0.5"), HasSubstr("size_m"));
  EXPECT_THAT(with("}]}", ""), HasSubstr("line"));
}

}  // namespace
}  // namespace truetrack::pipeline
