version: 1
description: A TV that fetches each ad as it is chosen; a model, not a measurement of any product
ads: on-demand
fetch: lognormal(150ms, 400ms)
fetch_rate: 25Mb/s
