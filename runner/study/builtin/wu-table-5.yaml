description: mpl-css over a week
cases: [kazarlis-10-week, kazarlis-20-week, kazarlis-40-week, kazarlis-60-week, kazarlis-80-week, kazarlis-100-week]
algorithms:
  - name: mpl-css
    published:
      kazarlis-10-week: 3503776
      kazarlis-20-week: 6990389
      kazarlis-40-week: 13955288
      kazarlis-60-week: 20941214
      kazarlis-80-week: 27907032
      kazarlis-100-week: 34901485
