description: the mechanism that each method is named after, against a control without it
# Each question has a case of its own, so that the report tests only the rows that answer it.
evaluations: 20000
trials: 20
cases:
  - {name: three-unit, label: hopfield on three-unit}
  - {name: ramped-10, label: hopfield on ramped-10}
  - {name: mixed-30, label: hopfield on mixed-30}
  - {name: kazarlis-20, label: charged moves on kazarlis-20}
  - {name: mixed-30, label: charged moves on mixed-30}
  - {name: mixed-30, label: our steps in mpl-css on mixed-30}
  - {name: kazarlis-100, label: mpl on kazarlis-100}
  - {name: kazarlis-100, label: emo-alhn on kazarlis-100}
  - {name: kazarlis-100, label: ilr on kazarlis-100}
  - {name: three-unit, label: networks on three-unit}
  - {name: mixed-30, label: baselines on mixed-30}
algorithms:
  - name: hopfield
    label: hopfield (ours)
    cases: &hopfield [hopfield on three-unit, hopfield on ramped-10, hopfield on mixed-30]
  - name: hopfield
    label: the repair alone
    cases: *hopfield
    params: {network_commits: false}

  - name: mpl-css
    label: mpl-css (paper)
    cases: [charged moves on kazarlis-20]
    params: &css
      alternatives: 1000
      deep_candidates: false
      spread_starts: false
      foresee_rests: false
      more_windows: false
      stand_ins: false
      shed: false
      skip_twins: false
      by_stretches: false
      redraw_at_rest: false
  - name: mpl-css
    label: mpl-css (paper) with uniform draws
    cases: [charged moves on kazarlis-20]
    params: {<<: *css, charged_moves: false}
  # With 100 iterations in each space, the budget would end before the first round does.
  - name: mpl-css
    label: mpl-css (ours)
    cases: [charged moves on mixed-30, our steps in mpl-css on mixed-30]
    params: {iterations: 10}
  - name: mpl-css
    label: mpl-css (ours) with uniform draws
    cases: [charged moves on mixed-30]
    params: {iterations: 10, charged_moves: false}
  - name: mpl-css
    label: mpl-css (ours) without further windows
    cases: [our steps in mpl-css on mixed-30]
    params: {iterations: 10, more_windows: false}
  - name: mpl-css
    label: mpl-css (ours) without shedding
    cases: [our steps in mpl-css on mixed-30]
    params: {iterations: 10, shed: false}

  - name: mpl
    label: mpl (paper)
    cases: [mpl on kazarlis-100]
    params: &mpl
      alternatives: 1000
      deep_candidates: false
      spread_starts: false
      foresee_rests: false
  - name: mpl
    label: mpl (paper) without look-ahead
    cases: [mpl on kazarlis-100]
    params: {<<: *mpl, look_ahead: 0}

  - name: emo-alhn
    label: emo-alhn (paper)
    cases: [emo-alhn on kazarlis-100]
    params: &emo
      hand_over: false
      end_earlier: false
      priced_starts: false
      priced_stops: false
      full_load_order: false
  - name: emo-alhn
    label: emo-alhn (paper) without cold-to-hot
    cases: [emo-alhn on kazarlis-100]
    params: {<<: *emo, cold_to_hot: false}
  - name: emo-alhn
    label: emo-alhn (paper) without decommitment
    cases: [emo-alhn on kazarlis-100]
    params: {<<: *emo, decommit: false}
  - name: emo-alhn
    label: emo-alhn (paper) with one step of the network
    cases: [emo-alhn on kazarlis-100]
    params: {<<: *emo, iterations: 1}

  - name: ilr
    label: ilr (paper)
    cases: [ilr on kazarlis-100]
    params: &ilr
      base_must_run: true
      excess_test: true
      printed_start: true
      scale_steps: false
      repair_duals: false
      decommitment: printed
      search_switches: false
      repeat_searches: false
  - name: ilr
    label: ilr (paper) with one iteration
    cases: [ilr on kazarlis-100]
    params: {<<: *ilr, iterations: 1}
  - name: ilr
    label: ilr (paper) without decommitment
    cases: [ilr on kazarlis-100]
    params: {<<: *ilr, decommitment: none}
  - name: ilr
    label: ilr (paper) without LR-DP
    cases: [ilr on kazarlis-100]
    params: {<<: *ilr, searches: 0}

  - name: pso-ann
    label: pso-ann (paper)
    cases: [networks on three-unit]
    params: {untrained_inputs: true, spread: 0, falling_inertia: true}
  - name: bp-ann
    label: bp-ann (paper)
    cases: [networks on three-unit]
    params: {untrained_inputs: true, spread: 0}
  - name: pso-ann
    label: untrained networks
    cases: [networks on three-unit]
    params: {untrained_inputs: true, spread: 0, epochs: 0}

  - name: bpso
    cases: [baselines on mixed-30]
  - name: ga
    cases: [baselines on mixed-30]
  - name: random-search
    cases: [baselines on mixed-30]
    params: {shed: true}
