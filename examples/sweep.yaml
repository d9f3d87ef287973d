# How should mpl-css spend a fixed budget? One search space takes up to particles × iterations
# evaluations, so a large swarm or a long search leaves most of the spaces unvisited.
cases: [kazarlis-100]
algorithms:
  - name: mpl-css
    sample:
      method: sobol
      count: 8
      ranges:
        particles: {low: 3, high: 20, log: true}
        iterations: {low: 3, high: 100, log: true}
evaluations: 20000
trials: 5
