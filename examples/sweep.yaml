cases:
  - name: kazarlis-20
    grid: {load_scale: [0.9, 1.0]}
algorithms:
  - name: bpso
    params: {iterations: 30}
    sample:
      method: sobol
      count: 16
      ranges:
        particles: {low: 4, high: 64, log: true}
        max_velocity: {low: 1, high: 8}
trials: 5
reference_bound: true
