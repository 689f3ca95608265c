package sweep

// Pool sums up any runs as one Point, which has no settings.
func Pool(runs []*Run) Point { return summarise(nil, runs) }
