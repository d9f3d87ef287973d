description: mpl-css over a week (Wu et al., Table 5)
cases: [kazarlis-10-week, kazarlis-20-week, kazarlis-40-week, kazarlis-60-week, kazarlis-80-week, kazarlis-100-week]
algorithms:
  - name: mpl-css
    label: mpl-css (paper)
    params:
      alternatives: 1000
      look_ahead: 168
      deep_candidates: false
      spread_starts: false
      foresee_rests: false
      more_windows: false
      stand_ins: false
      shed: false
      skip_twins: false
      by_stretches: false
      redraw_at_rest: false
    published:
      kazarlis-10-week: 3503776
      kazarlis-20-week: 6990389
      kazarlis-40-week: 13955288
      kazarlis-60-week: 20941214
      kazarlis-80-week: 27907032
      kazarlis-100-week: 34901485
    published_seconds:
      kazarlis-10-week: 2.1
      kazarlis-20-week: 12.5
      kazarlis-40-week: 74.9
      kazarlis-60-week: 234.2
      kazarlis-80-week: 608.7
      kazarlis-100-week: 1392.5
  - name: mpl-css
    label: mpl-css (ours)
# The table gives no times for BF.
quoted:
  - name: BF (as quoted by Wu et al.)
    published:
      kazarlis-10-week: 3529021
      kazarlis-20-week: 7034913
      kazarlis-40-week: 14038265
      kazarlis-60-week: 21098765
      kazarlis-80-week: 28167453
      kazarlis-100-week: 35257271
