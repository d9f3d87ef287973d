description: the merit order of the ten-unit system, stored as the table merit_order (Dieu and Ongsakul)
# Table 3 gives units 1 to 10 the priorities 1, 2, 5, 4, 3, 6, 7, 8, 9, 10.
# Tables 1 and 2 are for a 17-unit system whose data the paper does not give, so they cannot be run.
cases: [kazarlis-10]
algorithms:
  - name: emo-alhn
    label: emo-alhn (paper)
    params:
      hand_over: false
      end_earlier: false
      priced_starts: false
      priced_stops: false
      full_load_order: false
      store_order: true
    published: {kazarlis-10: 563977}
    published_seconds: {kazarlis-10: 0.19}
