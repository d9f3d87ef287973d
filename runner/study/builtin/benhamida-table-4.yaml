description: ilr on 10 to 100 units, beside the methods of Tables 4 and 6 (Benhamida et al.)
cases: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
# Table 6 names no unit, and we read it as seconds. Its rows come from different computers; the
# authors' own is a Pentium M at 1.73 GHz.
algorithms:
  - name: ilr
    label: ilr (paper)
    params:
      base_must_run: true
      excess_test: true
      printed_start: true
      scale_steps: false
      repair_duals: false
      decommitment: printed
      search_switches: false
      repeat_searches: false
    published:
      kazarlis-10: 563937.69
      kazarlis-20: 1122637  # Below the proven optimum of 1,123,297.43.
      kazarlis-40: 2243245
      kazarlis-60: 3363376
      kazarlis-80: 4484915
      kazarlis-100: 5604470
    published_seconds:
      kazarlis-10: 10
      kazarlis-20: 14
      kazarlis-40: 25
      kazarlis-60: 39
      kazarlis-80: 64
      kazarlis-100: 80
  - name: ilr
    label: ilr (ours)
# Each figure is as this paper quotes it. Dieu's and Benhamida's differ for LR, EP and GAUC.
quoted:
  - name: LR (Kazarlis et al.)
    published:
      kazarlis-10: 565825
      kazarlis-20: 1130660
      kazarlis-40: 2258503
      kazarlis-60: 3394066
      kazarlis-80: 4526022
      kazarlis-100: 5657277
  - name: GA (Kazarlis et al.)
    published:
      kazarlis-10: 565825
      kazarlis-20: 1126243
      kazarlis-40: 2251911
      kazarlis-60: 3376625
      kazarlis-80: 4504933
      kazarlis-100: 5627437
    published_seconds:
      kazarlis-10: 221
      kazarlis-20: 733
      kazarlis-40: 2697
      kazarlis-60: 5840
      kazarlis-80: 10036
      kazarlis-100: 15733
  - name: EP (Juste et al.)
    published:
      kazarlis-10: 564551
      kazarlis-20: 1125494
      kazarlis-40: 2249093
      kazarlis-60: 3371611
      kazarlis-80: 4498479
      kazarlis-100: 5623885
    published_seconds:
      kazarlis-10: 100
      kazarlis-20: 340
      kazarlis-40: 1176
      kazarlis-60: 2267
      kazarlis-80: 3584
      kazarlis-100: 6120
  - name: LRGA (as quoted by Benhamida et al.)
    published:
      kazarlis-10: 564800
      kazarlis-20: 1122622  # Below the proven optimum of 1,123,297.43.
      kazarlis-40: 2242178  # Below the proven optimum of 2,242,575.50.
      kazarlis-60: 3371079
      kazarlis-80: 4501844
      kazarlis-100: 5613127
    published_seconds:
      kazarlis-10: 518
      kazarlis-20: 1147
      kazarlis-40: 2165
      kazarlis-60: 2414
      kazarlis-80: 3383
      kazarlis-100: 4045
  - name: DPLR (Senjyu et al.)
    published:
      kazarlis-10: 564049
      kazarlis-20: 1128098
      kazarlis-40: 2256195
      kazarlis-60: 3384293
      kazarlis-80: 4512391
      kazarlis-100: 5640488
    published_seconds:
      kazarlis-10: 108
      kazarlis-20: 299
      kazarlis-40: 1200
      kazarlis-60: 3199
      kazarlis-80: 8447
      kazarlis-100: 12437
  # In the copy that we had, its cost for 100 units is the same as DPLR's.
  - name: GAUC (Senjyu et al.)
    published:
      kazarlis-10: 563977
      kazarlis-20: 1125516
      kazarlis-40: 2249715
      kazarlis-60: 3375063
      kazarlis-80: 4505614
      kazarlis-100: 5640488
    published_seconds:
      kazarlis-10: 85
      kazarlis-20: 225
      kazarlis-40: 614
      kazarlis-60: 1085
      kazarlis-80: 1975
      kazarlis-100: 3547
