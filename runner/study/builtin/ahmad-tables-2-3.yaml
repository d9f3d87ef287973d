description: pso-ann and bp-ann beside their teacher and the other methods of Table 3 (Ahmad and Asar)
cases: [three-unit]
algorithms:
  - dp
  - name: pso-ann
    published: {three-unit: 201632.08}
  - bp-ann
  # The paper quotes these two from other authors' Hopfield network and genetic algorithm.
  - name: hopfield
    published: {three-unit: 202106.68}
  - name: ga
    published: {three-unit: 202021.36}
trials: 5
