name: poll
sample: poll.sav
id: id
base_weight: 1

derive:
  age_band: {band: age, from: [18, 30, 50, 65]}

steps:
  - calibrate:
      margins:
        sex: {Woman: 51, Man: 49}
        age_band: {18-29: 22, 30-49: 33, 50-64: 25, 65+: 20}
        region: {North: 20, East: 35, South: 30, West: 15}
        education: {Primary: 25, Secondary: 45, Degree: 30}
      population_size: 2000   # the completes, for weights with a mean of 1
      cap: 3                  # times the mean weight; the margins still hold
      missing: keep           # those who refused their age keep their share

design: {}                    # standard errors that allow for the raking

estimates:
  - {proportion: approve}
  - {proportion: issue}
  - {mean: trust}
