description: emo-alhn without the cold-to-hot step, and without decommitment
cases: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
algorithms:
  - name: emo-alhn
    params: {hand_over: false}
    published:
      kazarlis-10: 563977
      kazarlis-20: 1123951
      kazarlis-40: 2246269
      kazarlis-60: 3364856
      kazarlis-80: 4488067
      kazarlis-100: 5606910
  - name: emo-alhn
    params: {hand_over: false, cold_to_hot: false}
    published:
      kazarlis-10: 563977
      kazarlis-20: 1124325
      kazarlis-40: 2246824
      kazarlis-60: 3366195
      kazarlis-80: 4489356
      kazarlis-100: 5609172
  - name: emo-alhn
    params: {hand_over: false, decommit: false}
    published:
      kazarlis-10: 564906
      kazarlis-20: 1126855
      kazarlis-40: 2251839
      kazarlis-60: 3374266
      kazarlis-80: 4499908
      kazarlis-100: 5622781
