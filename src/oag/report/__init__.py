"""Results for people: sentences, tables, plots and the HTML report."""
