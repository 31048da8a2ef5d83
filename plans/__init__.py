"""What becomes of a result: snapshots, the library of runs, comparisons, maps and exports."""
