description: mpl, and 20 trials of mpl-css, on 10 to 100 units (Wu et al., Tables 1 and 3)
cases: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
algorithms:
  - name: mpl
    label: mpl (paper)
    params:
      alternatives: 1000
      deep_candidates: false
      spread_starts: false
      foresee_rests: false
    published:
      kazarlis-10: 563938
      kazarlis-20: 1123522
      kazarlis-40: 2244800
      kazarlis-60: 3362714
      kazarlis-80: 4485174
      kazarlis-100: 5604574
    published_seconds:
      kazarlis-10: 0.2
      kazarlis-20: 0.7
      kazarlis-40: 2.5
      kazarlis-60: 6.8
      kazarlis-80: 33.3
      kazarlis-100: 74.42
  - name: mpl
    label: mpl (ours)
  - name: mpl-css
    label: mpl-css (paper)
    params:
      alternatives: 1000
      deep_candidates: false
      spread_starts: false
      foresee_rests: false
      more_windows: false
      stand_ins: false
      shed: false
      skip_twins: false
      by_stretches: false
      redraw_at_rest: false
    published:
      kazarlis-10: 563938
      kazarlis-20: 1123522
      kazarlis-40: 2243545
      kazarlis-60: 3361407
      kazarlis-80: 4482807
      kazarlis-100: 5601253
    published_seconds:
      kazarlis-10: 0.2
      kazarlis-20: 0.7
      kazarlis-40: 6
      kazarlis-60: 14
      kazarlis-80: 46
      kazarlis-100: 294
  - name: mpl-css
    label: mpl-css (ours)
# Table 3's best costs, and its mean times, which the paper scales to a 2.6 GHz processor. No best
# cost is below the proven optimum. IQEA's mean on 100 units is: it reads 5,507,561 in the copy that
# we had, which is less than IQEA's own best.
quoted:
  - name: IBSFL (Barati and Farsangi)
    published:
      kazarlis-10: 563938
  - name: BF (Eslamian et al.)
    published:
      kazarlis-10: 564842
      kazarlis-20: 1124892
      kazarlis-40: 2246223
      kazarlis-60: 3369237
      kazarlis-80: 4491287
      kazarlis-100: 5611514
    published_seconds:
      kazarlis-10: 84
      kazarlis-20: 269
      kazarlis-40: 476
      kazarlis-60: 1076
      kazarlis-80: 2460
      kazarlis-100: 4460
  - name: SA (Simopoulos et al.)
    published:
      kazarlis-10: 565828
      kazarlis-20: 1126251
      kazarlis-40: 2250063
      kazarlis-80: 4498076
      kazarlis-100: 5617876
    published_seconds:
      kazarlis-10: 3
      kazarlis-20: 17
      kazarlis-40: 88
      kazarlis-80: 405
      kazarlis-100: 696
  - name: IQEA (Jeong et al.)
    published:
      kazarlis-10: 563977
      kazarlis-20: 1123890
      kazarlis-40: 2245151
      kazarlis-60: 3365003
      kazarlis-80: 4486963
      kazarlis-100: 5606022
    published_seconds:
      kazarlis-10: 7
      kazarlis-20: 42
      kazarlis-40: 132
      kazarlis-60: 273
      kazarlis-80: 453
      kazarlis-100: 710
  - name: EPSO (Xiaohui et al.)
    published:
      kazarlis-10: 563938
      kazarlis-20: 1123773
      kazarlis-40: 2244772
      kazarlis-60: 3364250
      kazarlis-80: 4487742
      kazarlis-100: 5608055
    published_seconds:
      kazarlis-10: 7
      kazarlis-20: 16
      kazarlis-40: 36
      kazarlis-60: 54
      kazarlis-80: 71
      kazarlis-100: 91
  - name: GA (Datta)
    published:
      kazarlis-10: 563938
      kazarlis-20: 1124290
      kazarlis-40: 2246165
      kazarlis-60: 3365431
      kazarlis-80: 4487766
      kazarlis-100: 5606811
    published_seconds:
      kazarlis-10: 4.8
      kazarlis-20: 12.3
      kazarlis-40: 20
      kazarlis-60: 60
      kazarlis-80: 98
      kazarlis-100: 150
trials: 20
