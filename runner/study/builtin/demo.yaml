name: demo
description: two papers' methods on 10 and 20 units, as printed and with our own steps
cases: [kazarlis-10, kazarlis-20]
# In this order, two workers compile the two methods side by side. A search would add ten
# seconds of compiling to the first run.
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
  - name: mpl
    label: mpl (paper)
    params:
      alternatives: 1000
      deep_candidates: false
      spread_starts: false
      foresee_rests: false
    published: {kazarlis-10: 563938, kazarlis-20: 1123522}
  - name: emo-alhn
    label: emo-alhn (ours)
  - name: mpl
    label: mpl (ours)
