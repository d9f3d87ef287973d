description: emo-alhn on 10 to 100 units, beside the costs and times of Tables 4 and 5 (Dieu and Ongsakul)
# The paper's own times are for MATLAB on a 1.1 GHz Celeron. The quoted ones come from other machines.
cases: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
algorithms:
  - name: emo-alhn
    label: emo-alhn (paper)
    params:
      hand_over: false
      end_earlier: false
      priced_starts: false
      priced_stops: false
      full_load_order: false
    published:
      kazarlis-10: 563977
      kazarlis-20: 1123951
      kazarlis-40: 2246269
      kazarlis-60: 3364856
      kazarlis-80: 4488067
      kazarlis-100: 5606910
    published_seconds:
      kazarlis-10: 0.19
      kazarlis-20: 0.30
      kazarlis-40: 0.32
      kazarlis-60: 0.42
      kazarlis-80: 0.66
      kazarlis-100: 1.22
  - name: emo-alhn
    label: emo-alhn (ours)
# Each figure is as this paper quotes it. Dieu's and Benhamida's differ for LR, EP and GAUC.
quoted:
  - name: LR (Kazarlis et al.)
    published:
      kazarlis-10: 565825
      kazarlis-20: 1130660
      kazarlis-40: 2258503
      kazarlis-60: 3394966
      kazarlis-80: 4526022
      kazarlis-100: 5657277
  - name: MA (Valenzuela and Smith)
    published:
      kazarlis-10: 565827
      kazarlis-20: 1127254
      kazarlis-40: 2252937
      kazarlis-60: 3388676
      kazarlis-80: 4501449
      kazarlis-100: 5640543
    published_seconds:
      kazarlis-10: 84
      kazarlis-20: 287
      kazarlis-40: 1063
      kazarlis-60: 2272
      kazarlis-80: 5145
      kazarlis-100: 10463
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
  - name: GAUC (Senjyu et al.)
    published:
      kazarlis-10: 563977
      kazarlis-20: 1125516
      kazarlis-40: 2249715
      kazarlis-60: 3375065
      kazarlis-80: 4505614
      kazarlis-100: 5626514
    published_seconds:
      kazarlis-10: 85
      kazarlis-20: 225
      kazarlis-40: 614
      kazarlis-60: 1085
      kazarlis-80: 1975
      kazarlis-100: 3547
  - name: EP (Juste et al.)
    published:
      kazarlis-10: 564551
      kazarlis-20: 1125494
      kazarlis-40: 2249093
      kazarlis-60: 3371611
      kazarlis-80: 4489479
      kazarlis-100: 5623885
    published_seconds:
      kazarlis-10: 100
      kazarlis-20: 340
      kazarlis-40: 1176
      kazarlis-60: 2267
      kazarlis-80: 3584
      kazarlis-100: 6120
  - name: LRMA (Valenzuela and Smith)
    published:
      kazarlis-10: 566686
      kazarlis-20: 1128192
      kazarlis-40: 2249589
      kazarlis-60: 3370595
      kazarlis-80: 4494214
      kazarlis-100: 5616314
    published_seconds:
      kazarlis-10: 61
      kazarlis-20: 113
      kazarlis-40: 217
      kazarlis-60: 576
      kazarlis-80: 664
      kazarlis-100: 1338
  # Its costs for 20 and 40 units are below the proven optima, 1,123,297.43 and 2,242,575.50.
  - name: LRGA (Cheng et al.)
    published:
      kazarlis-10: 564800
      kazarlis-20: 1122622
      kazarlis-40: 2242178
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
  - name: GAUCUI (Senjyu et al.)
    published:
      kazarlis-40: 2247336
      kazarlis-60: 3367637
      kazarlis-80: 4491509
      kazarlis-100: 5610855
    published_seconds:
      kazarlis-40: 29
      kazarlis-60: 42
      kazarlis-80: 60
      kazarlis-100: 75
  - name: EPL (Senjyu et al.)
    published:
      kazarlis-10: 563977
      kazarlis-20: 1124369
      kazarlis-40: 2246508
      kazarlis-60: 3366210
      kazarlis-80: 4489322
      kazarlis-100: 5608440
    published_seconds:
      kazarlis-10: 0.72
      kazarlis-20: 2.97
      kazarlis-40: 11.90
      kazarlis-60: 23.00
      kazarlis-80: 44.40
      kazarlis-100: 64.50
