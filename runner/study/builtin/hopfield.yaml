description: the network of Gao et al., whose own example cannot be reproduced, beside two baselines
cases: [three-unit, kazarlis-10]
algorithms:
  - name: hopfield
    published: {three-unit: 202106.68}  # Quoted by Ahmad and Asar, from another Hopfield network.
  - bpso
  - dp
trials: 10
