# Joint offsets found by Palpate: true position = encoder reading + offset.
version: 1
estimator: "calibrating"
lost: false
joints:  # radians, or metres for a slide; sigma is one standard deviation
  "j1":
    offset: 0.0049787
    sigma: 0.0077253
  "j2":
    offset: -0.0057765
    sigma: 0.0006913
  "j3":
    offset: 0.0253895
    sigma: 0.0005762
  "j4":
    offset: 0.0043065
    sigma: 0.0009038
  "j5":
    offset: -0.0213764
    sigma: 0.0008649
  "j6":
    offset: 0.0148162
    sigma: 0.0012755
  "j7":
    offset: 0.0524338
    sigma: 0.0015223
