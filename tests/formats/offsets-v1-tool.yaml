# Joint offsets found by Palpate: true position = encoder reading + offset.
version: 1
estimator: "calibrating"
lost: false
joints:  # radians, or metres for a slide; sigma is one standard deviation
  "j1":
    offset: 0.0049787
    sigma: 0.0077253
tool:  # the offsets hold with the tool so many metres along its link's axes
  link: "hand"
  shift: [-0.0010211, -0.0070785, 0.0017574]
  sigma: [0.0000884, 0.0000540, 0.0001163]
