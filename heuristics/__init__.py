"""The paper's tabu search and the record-setting search."""
