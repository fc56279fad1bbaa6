"""The paper's claims, each checked by an independent route. Imports the model, theory and pipeline."""
