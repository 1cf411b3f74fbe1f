"""Statistical catch-at-age assessment: the Coleraine model of Hedeholm, Retzel and Magnusson."""
