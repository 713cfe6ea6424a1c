"""Step 2: the `Table`, with its headings and its rows of data, is cut out of a grid."""
