"""From a model file to loaded C: readers, the graph, emitters, the C compiler and packages."""
