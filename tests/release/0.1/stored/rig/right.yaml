# From truetrack calibrate, format version 1.
image_width: 620
image_height: 188
camera_name: right
camera_matrix:
  rows: 3
  cols: 3
  data: [356.5, 0.0, 309.5, 0.0, 356.5, 93.5, 0.0, 0.0, 1.0]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [0.0, 0.0, 0.0, 0.0, 0.0]
rectification_matrix:
  rows: 3
  cols: 3
  data: [0.9999757041330404, 0.005120479376036973, -0.004729887376000617, -0.005108068348483471, 0.9999834891217368, 0.0026323224849037256, 0.004743288034400963, -0.0026080979423496148, 0.9999853494145531]
projection_matrix:
  rows: 3
  cols: 4
  data: [365.0940257282012, 0.0, 310.82566833496094, -197.1507738932286, 0.0, 365.0940257282012, 93.49471092224121, 0.0, 0.0, 0.0, 1.0, 0.0]
