description: the network of Gao et al., whose own example cannot be reproduced, beside the repair alone
cases: [three-unit, kazarlis-10, ramped-10]
algorithms:
  - name: hopfield
    label: hopfield (paper)
    params:
      block_mw: 10
      round_blocks: true
      press_to_pmin: true
      restarts: 1
      soft_pushes: false
      sharpen: false
      no_load_cost: false
      steady_steps: false
      lean: false
      settle_again: false
      mix_periods: false
      # The paper's weights, as multiples of its fuel term for a block of 10 MW at 20 $/MWh.
      e1: 28
      e2: 4
      e4: 0.7
      e5: 0.7
      e6: 0.4
      e7: 2000  # For a unit of 100 MW.
      e8: 2000
      # The paper gives neither of these.
      step_size: 0.02
      spread: 1
  - name: hopfield
    label: hopfield (ours)
  - name: hopfield
    label: hopfield (ours, with reserve)
    params: {e9: 2, feedback: 2}
    cases: [kazarlis-10, ramped-10]
  - name: hopfield
    label: repair alone
    params: {network_commits: false}
  - bpso
  - name: dp
    cases: [three-unit, kazarlis-10]
quoted:
  # Ahmad and Asar's Table 3 quotes it. It is not the network of Gao et al.
  - name: Hopfield network (Simi and Swarup)
    published: {three-unit: 202106.68}
trials: 10
