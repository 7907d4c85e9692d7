"""Minimise sums of multimodular functions under linear constraints, by cuts on their Lovász extensions."""
