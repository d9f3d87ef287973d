description: emo-alhn without the cold-to-hot step, and without decommitment
# The paper's savings are reproduced on ten units only. docs/methods/emo-alhn.md says why.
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
  - name: emo-alhn
    label: emo-alhn without cold-to-hot (paper)
    params:
      hand_over: false
      end_earlier: false
      priced_starts: false
      priced_stops: false
      full_load_order: false
      cold_to_hot: false
    published:
      kazarlis-10: 563977
      kazarlis-20: 1124325
      kazarlis-40: 2246824
      kazarlis-60: 3366195
      kazarlis-80: 4489356
      kazarlis-100: 5609172
  - name: emo-alhn
    label: emo-alhn without decommitment (paper)
    params:
      hand_over: false
      end_earlier: false
      priced_starts: false
      priced_stops: false
      full_load_order: false
      decommit: false
    published:
      kazarlis-10: 564906
      kazarlis-20: 1126855
      kazarlis-40: 2251839
      kazarlis-60: 3374266
      kazarlis-80: 4499908
      kazarlis-100: 5622781
  - name: emo-alhn
    label: emo-alhn (ours)
  - name: emo-alhn
    label: emo-alhn without cold-to-hot (ours)
    params: {cold_to_hot: false}
  - name: emo-alhn
    label: emo-alhn without decommitment (ours)
    params: {decommit: false}
