description: mpl, and 20 trials of mpl-css, on 10 to 100 units (Wu et al.)
cases: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
algorithms:
  - name: mpl
    published:
      kazarlis-10: 563938
      kazarlis-20: 1123522
      kazarlis-40: 2244800
      kazarlis-60: 3362714
      kazarlis-80: 4485174
      kazarlis-100: 5604574
  - name: mpl-css
    published:
      kazarlis-10: 563938
      kazarlis-20: 1123522
      kazarlis-40: 2243545
      kazarlis-60: 3361407
      kazarlis-80: 4482807
      kazarlis-100: 5601253
trials: 20
