description: plans for six levels of reserve, held through the same draws, with lost load at a price
cases:
  - name: kazarlis-40
    grid: {reserve: [0%, 2%, 4%, 6%, 8%, 10%]}
algorithms: [emo-alhn, ilr]
scenarios:
  mode: hold
  draws: 500
  load_error: {std: 2%, correlation: 0.8}
  outages: {chance: 1%, hours: 8}
  value_of_lost_load: 400
