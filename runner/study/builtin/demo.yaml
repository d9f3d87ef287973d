name: demo
description: two papers' methods on 10 and 20 units, as printed and with our own steps
cases: [kazarlis-10, kazarlis-20]
# In this order, two workers compile the two methods side by side.
algorithms:
  - name: emo-alhn
    label: emo-alhn (paper)
    params:
      hand_over: false
      end_earlier: false
      priced_starts: false
      priced_stops: false
      full_load_order: false
    published: {kazarlis-10: 563977, kazarlis-20: 1123951}
  - name: mpl-css
    label: mpl-css (paper)
    params:
      alternatives: 1000
      deep_candidates: false
      spread_starts: false
      foresee_rests: false
      more_windows: false
      stand_ins: false
      shed: false
      skip_twins: false
      redraw_at_rest: false
    published: {kazarlis-10: 563938, kazarlis-20: 1123522}
  - name: emo-alhn
    label: emo-alhn (ours)
  - name: mpl-css
    label: mpl-css (ours)
trials: 5
