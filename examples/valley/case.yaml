start: 2031-01-15T14:00
shed_price: 2000
