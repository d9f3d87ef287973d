description: the three example searches and bpso, on one budget and against chance
cases: [mixed-30]
algorithms:
  - ./with_scipy.py
  - ./with_pymoo.py  # It needs pip install pymoo.
  - ./annealing.py
  - bpso
evaluations: 10000
control: true
trials: 10
