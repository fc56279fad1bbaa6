"""One deme, closed forms and the rare-migration chain on any graph. Imports the model."""
