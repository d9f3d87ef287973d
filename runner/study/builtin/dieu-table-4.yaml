description: emo-alhn on 10 to 100 units, with and without our hand-over step (Dieu and Ongsakul)
cases: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
algorithms:
  - name: emo-alhn
    grid: {hand_over: [true, false]}
    published:
      kazarlis-10: 563977
      kazarlis-20: 1123951
      kazarlis-40: 2246269
      kazarlis-60: 3364856
      kazarlis-80: 4488067
      kazarlis-100: 5606910
