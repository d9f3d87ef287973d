description: one commitment of 100 units, held through 10,000 draws of load error and outages
cases: [kazarlis-100]
algorithms:
  - emo-alhn
scenarios:
  mode: hold
  draws: 10000
  load_error: {std: 3%, correlation: 0.8}
  outages: {chance: 2%, hours: 8}
