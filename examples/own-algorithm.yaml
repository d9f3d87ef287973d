cases: [kazarlis-10, kazarlis-40]
algorithms:
  - emo-alhn
  - name: ./my_method.py:solve
    grid: {noise: [0.02, 0.1]}
trials: 20
time_limit: 60
