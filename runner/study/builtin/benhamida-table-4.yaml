description: ilr on 10 to 100 units (Benhamida et al.)
cases: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
algorithms:
  - name: ilr
    published:
      kazarlis-10: 563937.69
      kazarlis-20: 1122637
      kazarlis-40: 2243245
      kazarlis-60: 3363376
      kazarlis-80: 4484915
      kazarlis-100: 5604470
