description: pso-ann and bp-ann beside their teacher and the other methods of Table 3 (Ahmad and Asar)
# Table 2, each hour's target against the network's output, is stored as the table `outputs`.
# The paper gives no times. Its teacher missed the optimum, 201,414.77, which `dp` finds.
cases: [three-unit]
algorithms:
  - dp
  - name: pso-ann
    label: pso-ann (paper)
    params: {untrained_inputs: true, spread: 0, falling_inertia: true}
    published: {three-unit: 201632.08}
  - name: bp-ann
    label: bp-ann (paper)
    params: {untrained_inputs: true, spread: 0}
  - name: pso-ann
    label: pso-ann (ours)
  - name: bp-ann
    label: bp-ann (ours)
quoted:
  - name: Hopfield network (Simi and Swarup)
    published: {three-unit: 202106.68}
  - name: GA (Swarup and Yamashiro)
    published: {three-unit: 202021.36}
trials: 5
