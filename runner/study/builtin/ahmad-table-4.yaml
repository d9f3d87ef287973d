description: the same networks with valve points
# Each hour's target and output are stored as the table `outputs`.
# The paper's Table 4 is the dispatch of its Table 2 within 0.1 MW, priced with valve points.
cases: [three-unit-valve]
algorithms:
  - ga
  - name: pso-ann
    label: pso-ann (paper)
    params: {untrained_inputs: true, spread: 0, falling_inertia: true}
    published: {three-unit-valve: 208325.26}
  - name: bp-ann
    label: bp-ann (paper)
    params: {untrained_inputs: true, spread: 0}
  - name: pso-ann
    label: pso-ann (ours)
  - name: bp-ann
    label: bp-ann (ours)
trials: 5
