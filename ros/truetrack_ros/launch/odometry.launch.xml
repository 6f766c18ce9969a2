<launch>
  <arg name="camera" default="stereo" description="stereo, realsense, zed or oak_d"/>
  <arg name="params_file" default="$(find-pkg-share truetrack_ros)/config/$(var camera).yaml"/>
  <arg name="namespace" default="/"/>
  <arg name="use_sim_time" default="false"/>

  <node pkg="truetrack_ros" exec="odometry" name="truetrack" namespace="$(var namespace)" output="screen">
    <param from="$(var params_file)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
