description: the same networks with valve points
cases: [three-unit-valve]
algorithms:
  - ga
  - name: pso-ann
    published: {three-unit-valve: 208325.26}
  - bp-ann
trials: 5
