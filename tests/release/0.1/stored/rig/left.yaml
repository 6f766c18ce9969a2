# From truetrack calibrate, format version 1.
image_width: 620
image_height: 188
camera_name: left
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
  data: [0.999999871541522, -0.00011108003789659801, 0.0004945484449752672, 0.00011237548538031277, 0.9999965609600672, -0.0026201984254535537, -0.0004942556924630382, 0.0026202536639883833, 0.9999964449847044]
projection_matrix:
  rows: 3
  cols: 4
  data: [365.0940257282012, 0.0, 310.82566833496094, 0.0, 0.0, 365.0940257282012, 93.49471092224121, 0.0, 0.0, 0.0, 1.0, 0.0]
