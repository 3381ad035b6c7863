"""Results for people: sentences, tables, plots and pages."""
